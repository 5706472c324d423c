"""The world: physics, robots, landmarks, lander and energy. Internal to Brainpace."""

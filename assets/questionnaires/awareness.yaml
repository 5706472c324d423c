# Situation awareness, for `freeze: true`. Each answer is scored against the world as it stood.
name: awareness
items:
  - {id: driving, text: awareness_driving, about: robots_driving}
  - {id: listed, text: awareness_listed, about: tasks_listed}
  - {id: last, text: awareness_last, about: last_robot}
  - {id: place, text: awareness_place, about: robot_place}

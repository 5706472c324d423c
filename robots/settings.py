"""The scenario's `world` section."""

from pydantic import BaseModel, ConfigDict, Field

# The colour-blind-safe palette of Okabe and Ito, with white for its black.
ROBOT_COLOURS = {
    "orange": "#e69f00",
    "blue": "#56b4e9",
    "green": "#009e73",
    "pink": "#cc79a7",
    "yellow": "#f0e442",
    "red": "#d55e00",
    "indigo": "#0072b2",
    "white": "#f2f2f2",
}


class Settings(BaseModel):
    """A section of a scenario: frozen, finite and without unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class WorldSettings(Settings):
    """The map and the robots on it."""

    seed: int = Field(default=1, ge=0)
    width_m: float = Field(default=240.0, ge=60, le=600)
    height_m: float = Field(default=80.0, ge=40, le=600)
    robots: int = Field(default=5, ge=1, le=len(ROBOT_COLOURS))
    landmarks: int = Field(default=5, ge=2, le=9)
    rocks: int = Field(default=20, ge=0, le=100)
    craters: int = Field(default=6, ge=0, le=30)
    landmark_radius_m: float = Field(default=7.0, ge=4, le=50)
    lander_radius_m: float = Field(default=13.0, ge=10, le=50)
    speed_m_s: float = Field(default=3.0, gt=0, le=40)
    start_energy_pct: float = Field(default=80.0, gt=0, le=100)
    energy_pct_per_m: float = Field(default=0.1, ge=0, le=100)

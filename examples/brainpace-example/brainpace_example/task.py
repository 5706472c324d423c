"""A kind of task: drive a robot to a landmark, and let it wait there."""

from brainpace.plugins import Stage, TaskKind

survey = TaskKind(
    stages=[Stage("Survey landmark {n}", destination="landmark", wait_s=3, icon="timer")],
    instructions="Survey a landmark: lead the robot into the landmark's circle, and leave it there for 3 s.",
)

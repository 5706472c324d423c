# What a participant reads. To add a language, translate a copy and name it with --language FILE.
tasks: Open tasks
robot: Robot
none_selected: Click a robot to select it
no_task: No task
energy: Energy
unknown_robot: Missed
warning: Has not arrived
task_send: Send a message
task_landmark: Go to landmark {n}
task_recharge: Recharge at the lander
button_send: Send
button_recharge: Recharge
button_undo: Undo waypoint
robot_orange: Orange
robot_blue: Blue
robot_green: Green
robot_pink: Pink
robot_yellow: Yellow
robot_red: Red
robot_indigo: Indigo
robot_white: White

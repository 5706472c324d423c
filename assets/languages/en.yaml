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
task_decoy: Needs nothing now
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

next: Next
back: Back
start: Start
welcome_title: Welcome
welcome: >-
  You will look after a small team of robots on a distant planet.
  From time to time a message appears at the top of the middle screen, for about a second.
  It shows one robot's colour and letter, and a task for that robot.


  Select that robot as soon as you can. Then carry out the task.
  If you miss a message, it will come again later.
welcome_centre: >-
  You will look after a small team of robots on a distant planet.
  From time to time a message appears in the centre of the middle screen, for about a second.
  It shows one robot's colour and letter, and a task for that robot.


  Select that robot as soon as you can. Then carry out the task.
  If you miss a message, it will come again later.
tasks_title: The three tasks
tasks_help: >-
  Send a message: select the robot, then click Send.


  Go to a landmark: select the robot, then click on the ground to place waypoints.
  It drives in straight lines, so lead it round rocks and craters.


  Recharge: lead the robot into the circle round the lander. When it is there, select it and click Recharge.
further_task_title: Another task
decoys_title: Messages without a task
decoys_help: >-
  Many messages show a tick, and say that the robot needs nothing now.
  They look like the others, so please look at every message.


  When you see the tick, do not select the robot. Just go on with what you were doing.
controls_title: Finding your way
controls_help: >-
  Your open tasks are listed on the left. The selected robot and its buttons are on the right.


  Drag the ground to move the view, and turn the wheel to zoom.
  A double click on a robot's button takes the view to it. A right click takes back the last waypoint.


  We record your brain activity, so please sit relaxed and move little.
practice_title: Practice
practice_help: You can now try each task once. A line at the bottom tells you what to do. Nothing is recorded yet.
hint_watch: Watch the top of the middle screen for a message.
hint_select: "Select {robot}: click its button below the message."
hint_watch_centre: Watch the centre of the middle screen for a message.
hint_select_centre: "Select {robot}: click its button at the top of the middle screen."
hint_send: Now click Send, on the right.
hint_landmark: Click on the ground to lead {robot} round the obstacles to landmark {n}.
hint_lander: Click on the ground to lead {robot} into the circle round the lander.
hint_recharge: "{robot} is at the lander. Click Recharge, on the right."
hint_decoy: A tick means that the robot needs nothing. Do not answer such a message.
hint_done: Well done.
eyes_title: A minute for your eyes
eyes_help: >-
  Eye movements show in the recording, so we measure yours first. It takes about a minute.


  A dot will jump across the screens. Follow it with your eyes, and keep your head as still as is comfortable.
  Try not to blink while it jumps.


  At the end, the dot stays in the centre and closes like an eye. Blink once each time that it does.
eyes_blink: Blink once each time the dot closes
break_title: Run {n} of {total}
break_wait: Take a rest. The experimenter will start the run when you are both ready.
break_self: Take a rest. Start the run when you are ready.
wait_title: One moment, please
wait: We are getting things ready.
paused_title: Paused
paused: The run will go on where it stopped.
paused_disk: The disk is full. The run will go on when the experimenter has made room.
thanks_title: Thank you
thanks: That was the last part. Please stay seated until the cap is off.
finish: Finish

computer_title: Before we start
computer_hours: On a usual day, for how long do you use a computer?
computer_hours_0: Less than an hour
computer_hours_1: 1 to 3 hours
computer_hours_2: 3 to 6 hours
computer_hours_3: More than 6 hours
computer_games: How often do you play video games?
computer_strategy: How often do you play games in which you direct several units at once?
computer_remote: How often do you steer a robot, drone or model by remote control?
often_0: Never
often_1: A few times a year
often_2: A few times a month
often_3: A few times a week
often_4: Daily
computer_hand: Which hand do you use for the mouse?
hand_left: Left
hand_right: Right
hand_either: Either
computer_ease: How much at ease are you with programs that you have not used before?
not_at_all: Not at all
completely: Completely

tlx_title: About this run
tlx_mental_name: Mental demand
tlx_mental: How much did you have to think, decide, remember and search during this run?
tlx_physical_name: Physical demand
tlx_physical: How much did pointing, clicking and turning to the screens ask of your body?
tlx_temporal_name: Time pressure
tlx_temporal: How pressed for time did the pace of the messages make you feel?
tlx_performance_name: Performance
tlx_performance: How well do you think you dealt with the robots' tasks?
tlx_effort_name: Effort
tlx_effort: How much did you have to exert yourself to do as well as you did?
tlx_frustration_name: Frustration
tlx_frustration: How tense, irritated or disheartened did you feel during this run?
very_little: Very little
very_much: Very much
very_well: Very well
very_badly: Very badly
pairs: Which of these two added more to your workload in this run?

tones_help: In this run you will hear a tone every second. Count the high ones as you work.
tones_count: How many high tones did you count? Type the number.
cue_move_title: Move both arms
cue_move: Close your eyes. Move both arms for as long as each tone sounds, and keep still in between.
cue_rest_title: Keep still
cue_rest: Close your eyes. Keep still throughout, also while the tones sound.

rest_open: >-
  This part has no tasks, and lasts {duration}. Keep your eyes open and look at the cross.
  Sit still and relax until you hear a tone.
rest_closed: >-
  This part has no tasks, and lasts {duration}. Close your eyes as soon as the cross appears.
  Sit still and relax, and open them when you hear a tone.

autopilot_title: The autopilot
autopilot_help: >-
  At times an autopilot may drive a robot for you, once you have selected that robot after its message.
  A steering wheel then shows beside the robot and on its button.


  The tasks are still your responsibility. To drive the robot yourself, select it and click Take back, on the right.
  Placing a waypoint takes it back too.
autopilot_take_back: Take back

probes_title: Questions during a run
probes_help: >-
  At times a question may appear at the bottom of the middle screen, while the robots drive on.
  Answer it soon, with one click or with its number key. Your first answer counts.
probes_help_freeze: >-
  At times a question may appear on the middle screen.
  Answer it soon, with one click or with its number key. Your first answer counts.


  If the map disappears, everything stands still until you have answered.
  Answer from memory, and guess if you are not sure.
isa_workload: How high is your workload right now?
isa_low: Very low
isa_high: Very high
awareness_driving: How many robots were driving just now?
awareness_listed: How many open tasks were on your list?
awareness_last: Which robot was the last message about?
awareness_place: In which third of the whole map is {robot}?
place_left: Left
place_middle: Middle
place_right: Right

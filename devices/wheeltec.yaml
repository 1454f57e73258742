# A template for a Mecanum robot on a Wheeltec STM32 board. Metres, seconds and degrees.
# Copy it and measure the chassis: these robots come in many sizes.
# The board may have no watchdog: read docs/guides/kits.md before setting motor.allowNoWatchdog.
version: 1
name: wheeltec
board: wheeltec

chassis:
  wheelRadius: 0.0375
  wheelbase: 0.17 # front axle to rear axle
  track: 0.186 # left wheel centres to right wheel centres
  countsPerTurn: 1560 # the board reports no counts, so this only sets how finely odometry counts
  bodyRadius: 0.19 # a circle round the centre that holds the whole robot
  safetyMargin: 0.06

limits:
  wheelSpeed: 0.7
  wheelAcceleration: 0.5
  turnAcceleration: 57 # degrees/s²: the older firmware's ramp; newer firmware can take 160
  traction: 2.0
  braking: 2.0 # the daemon makes this ramp, since the board has none

# True motion divided by what the board says. `mecanumd calibrate` fits these.
odometry:
  forward: 1.0
  lateral: 1.0
  turning: 1.0
  useGyro: true

# The wiring and the gains are the board's own.
motors:
  lag: 0.18 # seconds by which a wheel follows its command

battery:
  lowVolts: 10.3 # the board switches its motors off at 10; use 20.5 for a 24 V robot

lidar:
  model: n10 # docs/guides/lidar.md has each model's name and heading
  mount: { x: 0, y: 0, heading: 0 } # `mecanumd calibrate` finds this
  clockwise: true
  masked: []

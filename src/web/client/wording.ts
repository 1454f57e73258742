import { fixed } from '../../base/text.js';
import type { LiveEvent, LiveStatus } from './live-state.js';

export interface Notice {
  readonly tone: 'good' | 'plain' | 'bad';
  readonly text: string;
}

/** What happened, and what to do before a reset. The daemon's own words stand in for a code that is missing. */
const FAULTS: Record<string, readonly [title: string, advice: string]> = {
  estop: ['Emergency stop', 'Someone stopped the robot. Make sure that it is safe to go on.'],
  'board-estop': ['The stop button is pressed', 'Release the emergency button on the robot.'],
  'board-fault': [
    'The motor board has a fault',
    'Let the motor drivers cool, and check for a short circuit.',
  ],
  'link-lost': ['Lost touch with the motors', "Check the motor board's cable and its power."],
  'commands-ignored': ['The motors are not listening', "Check the motor board's cable."],
  'board-rebooted': [
    'The motor board restarted',
    'Its power probably dipped. Check the battery and its leads.',
  ],
  'wheel-stalled': ['A wheel is stuck', 'Free it, and check the wires of its motor.'],
  'encoder-dead': ['A wheel sensor is silent', "Check the plug on that wheel's motor."],
  'encoder-reversed': [
    'A wheel turns the wrong way',
    'Run mecanumd calibrate on the robot to mend the wiring.',
  ],
  'wheel-slip': ['The wheels are slipping', 'Check that all four touch the floor, or lower the speed.'],
  'tracking-error': ['The robot strayed from its path', 'Check that the map shows it where it really is.'],
  'no-progress': ['The robot is held up', 'Look for something low that it is pushing against.'],
  'low-battery': ['The battery is flat', 'Charge it.'],
  'loop-overrun': ["The robot's computer stalled", 'If it happens again, check its load and temperature.'],
  'planner-crashed': ['Planning a path failed', "If it happens again, check the computer's free memory."],
  'mapper-crashed': ['Mapping broke off', 'All but the last minute of the map is kept.'],
  'lidar-silent': ['The lidar sees nothing', 'Check that it spins, is plugged in and is not covered.'],
  'pose-lost': ['The robot is lost', 'What it sees no longer fits the map. Next, show it where it is.'],
};

/** Where the daemon's own message speaks of console commands or numbers. */
const REFUSALS: Record<string, string> = {
  'no-answer': 'The robot did not answer. It may or may not have heard.',
  'bad-token': 'That token is wrong, or out of date.',
  late: 'That was held up, or someone pressed STOP. Try again.',
  busy: 'The robot is busy. Wait, or press STOP.',
  connecting: "The motor board does not answer. Check its cable and the robot's power switch.",
  unlocalized: 'The robot does not know where it is.',
  'outside-map': 'That is outside the map.',
  'goal-blocked': 'The robot does not fit there. Choose a spot on open floor.',
  'goal-occupied': 'Something is standing on that spot.',
  'start-blocked': 'The robot is too near a wall to set off. Use Drive to move it clear.',
  'no-path': 'There is no way there that the robot fits through.',
  blocked: 'Something is in the way.',
  ambiguous: 'Several places on the map look alike. Drag the scan to the right one.',
  'no-match': 'Nowhere on the map looks like this. Drag the scan into place, or check which map is in use.',
  unsure: 'The robot has stopped, but sees too little of the map to be sure that it has arrived.',
  'no-last-pose': 'The robot has moved since it last knew where it was.',
};

/** Causes that only the daemon's message names, whatever the code. */
const MAY_DRIVE_ON = /^switch the robot off/;
const SKID = {
  sign: /wheels (spin|skid)/,
  advice: 'Its wheels spin here. Use Drive to move it forwards or back.',
};

const STATES: Record<string, string> = {
  connecting: 'No motor board',
  unlocalized: 'Position unknown',
  idle: 'Ready',
  planning: 'Finding a way',
  driving: 'On its way',
  paused: 'Paused',
  fault: 'Stopped',
};

const ACTIVITIES: Record<string, string> = {
  jog: 'Driven by hand',
  steer: 'Driven by hand',
  locate: 'Finding itself',
  explore: 'Exploring',
  park: 'Parking',
};

const ARRIVALS: Record<string, string> = { explore: 'It has seen all that it can reach.', park: 'Parked.' };

export function describeState({ state, activity = '', mapping }: LiveStatus, hasMap: boolean): string {
  if (['fault', 'connecting', 'paused'].includes(state)) return STATES[state];
  if (ACTIVITIES[activity]) return ACTIVITIES[activity];
  if (state === 'idle' && mapping) return 'Mapping';
  return state === 'unlocalized' && !hasMap ? 'No map yet' : (STATES[state] ?? state);
}

export function describeFault({ code, message }: { code: string; message: string }): {
  title: string;
  advice: string;
} {
  const [title, usual] = FAULTS[code] ?? ['The robot stopped itself', sentence(message)];
  const remedy = SKID.sign.test(message) ? SKID.advice : usual;
  const advice = MAY_DRIVE_ON.test(message)
    ? `If the robot is still moving, switch it off. ${remedy}`
    : remedy;
  const [, end, side] = /\b(front|rear)(Left|Right)\b/.exec(message) ?? [];
  return { title: end ? title.replace('A wheel', `The ${end} ${side.toLowerCase()} wheel`) : title, advice };
}

export function describeRefusal({ code, message = '' }: { code: string; message?: string }): string {
  if (code === 'blocked' && SKID.sign.test(message)) return SKID.advice;
  return REFUSALS[code] ?? sentence(message.replace(/; usage: .*/, '') || code);
}

/** Undefined for the events that need no telling, or that the page shows in another way. */
export function describeEvent({ name, fields, message }: LiveEvent, activity = ''): Notice | undefined {
  if (name === 'arrived') return { tone: 'good', text: ARRIVALS[activity] ?? 'Arrived.' };
  if (name === 'located') return { tone: 'good', text: 'The robot has found itself.' };
  if (name === 'map-saved') return { tone: 'good', text: 'The map is saved.' };
  if (name === 'unsure') return { tone: 'plain', text: 'The robot is growing unsure of where it is.' };
  if (name === 'skidding') return { tone: 'plain', text: sentence(message ?? name) };
  if (name === 'map-full') return { tone: 'bad', text: 'The map is as large as it can be. Save it now.' };
  if (!/(^|-)failed$/.test(name) || name === 'plan-failed') return undefined;
  if (fields.code in FAULTS || fields.code === 'cancelled') return undefined;
  return { tone: 'bad', text: describeRefusal({ code: fields.code ?? name, message }) };
}

export function describeLength(metres: number): string {
  return metres < 0.995 ? `${fixed(100 * metres, 0)} cm` : `${fixed(metres, 1)} m`;
}

export function describeDuration(seconds: number): string {
  return seconds < 120 ? `${Math.max(1, Math.round(seconds))} s` : `${Math.round(seconds / 60)} min`;
}

export function sentence(text: string): string {
  return text.replace(/^./, (letter) => letter.toUpperCase()).replace(/[^.]$/, '$&.');
}

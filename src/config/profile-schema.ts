import { z } from 'zod';
import { fixed } from '../base/text.js';
import { polygonFootprint } from '../geometry/footprint.js';
import { BOARDS } from '../link/boards.js';
import { type Chassis, LIDAR_MODEL_NAMES, type WheelWiring } from '../robot/profile.js';
import { perWheel, WHEEL_NAMES, type WheelName } from '../robot/wheels.js';
import { degrees, formatVersion, metres, quantity, section, wholeNumber } from './fields.js';
import { footprintField, wheelLeftOut } from './footprint-field.js';

const chassis = z
  .strictObject({
    wheelRadius: metres(0.01, 0.3),
    wheelbase: metres(0.04, 3),
    track: metres(0.04, 3),
    countsPerTurn: quantity(20, 1_000_000, 'counts'),
    bodyRadius: metres(0.03, 3).optional(),
    footprint: footprintField.optional(),
    safetyMargin: metres(0.01, 1).default(0.06),
  })
  .transform((given, context): Chassis => {
    const { wheelRadius, wheelbase, track, bodyRadius, footprint } = given;
    const refuse = (key: string, message: string): never => {
      context.addIssue({ code: 'custom', path: [key], message });
      return z.NEVER;
    };
    if (2 * wheelRadius > wheelbase) {
      const message = `must be at most half the wheelbase of ${wheelbase} m, or the wheels would overlap; give the radius, not the diameter`;
      return refuse('wheelRadius', message);
    }
    if (footprint) {
      const message = wheelLeftOut(footprint, given);
      if (message) return refuse('footprint', message);
      return { ...given, bodyRadius: polygonFootprint(footprint).outerRadius };
    }
    if (bodyRadius === undefined) return refuse('bodyRadius', 'must be given, or else chassis.footprint');
    const reach = Math.hypot(wheelbase / 2 + wheelRadius, track / 2);
    if (bodyRadius >= reach) return { ...given, bodyRadius };
    const message = `must be at least ${fixed(reach, 3)} m, which the wheels alone reach; measure to the robot's farthest corner`;
    return refuse('bodyRadius', message);
  });

const limits = z
  .strictObject({
    wheelSpeed: quantity(0.05, 5, 'm/s'),
    wheelAcceleration: quantity(0.05, 10, 'm/s²'),
    turnAcceleration: quantity(10, 10_000, 'degrees/s²').optional(),
    traction: quantity(0.05, 10, 'm/s²').default(2),
    braking: quantity(0.05, 20, 'm/s²').optional(),
  })
  .superRefine(({ wheelAcceleration, braking }, context) => {
    if (braking === undefined || braking >= wheelAcceleration) return;
    const message = `must be at least the wheelAcceleration of ${wheelAcceleration}, or an emergency stop would be slower than an ordinary one`;
    context.addIssue({ code: 'custom', path: ['braking'], message });
  });

const factor = quantity(0.5, 1.5).default(1);

function wheelWiring(wheel: WheelName): z.ZodType<WheelWiring> {
  const channel = wholeNumber(0, 3).default(WHEEL_NAMES.indexOf(wheel));
  const reversed = z.boolean().default(false);
  return section({ motor: channel, encoder: channel, motorReversed: reversed, encoderReversed: reversed });
}

const wiring = section(perWheel(wheelWiring)).superRefine((wheels, context) => {
  for (const part of ['motor', 'encoder'] as const) {
    for (const wheel of WHEEL_NAMES) {
      const channel = wheels[wheel][part];
      const first = WHEEL_NAMES.find((other) => wheels[other][part] === channel);
      if (first === wheel) continue;
      const message = `must be a channel of its own, but ${first} has ${part} ${channel} too`;
      context.addIssue({ code: 'custom', path: [wheel, part], message });
    }
  }
});

const mountOffset = metres(-3, 3).default(0);

const settings = z.strictObject({
  version: formatVersion,
  name: z.string().min(1).max(64).optional(),
  board: z.enum(Object.keys(BOARDS)).optional(),
  chassis,
  limits,
  odometry: section({
    forward: factor,
    lateral: factor,
    turning: factor,
    useGyro: z.boolean().default(true),
    gyroScale: quantity(0.8, 1.2).optional(),
  }),
  wiring,
  motors: section({
    feedForward: quantity(0.05, 20, 'duty for each m/s').default(0.7),
    friction: quantity(0, 0.5, 'duty').default(0.04),
    proportional: quantity(0, 30, 'duty for each m/s').default(1.2),
    integral: quantity(0, 300, 'duty for each metre').default(20),
    maxDuty: quantity(0.1, 1, 'duty').default(1),
    lag: quantity(0, 0.5, 'seconds').default(0.02),
  }),
  battery: section({ lowVolts: quantity(0, 60, 'volts').default(0) }),
  lidar: section({
    model: z.enum(LIDAR_MODEL_NAMES).default('ld06'),
    mount: section({ x: mountOffset, y: mountOffset, heading: degrees.default(0) }),
    clockwise: z.boolean().default(true),
    rangeScale: quantity(0.9, 1.1).optional(),
    masked: z
      .array(z.strictObject({ from: degrees, to: degrees }))
      .max(32)
      .default([]),
  }),
});

/** A profile as its file has it: angles in degrees. The version comes first: a newer file's keys are not misspellings. */
export const profileSchema = z.looseObject({ version: formatVersion }).pipe(settings);

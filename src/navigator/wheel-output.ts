import type { MotorLink } from '../link/motor-link.js';
import type { Profile } from '../robot/profile.js';
import type { Telemetry } from '../robot/telemetry.js';
import { type WheelSpeeds, WHEELS_STOPPED } from '../robot/wheels.js';
import type { Fault } from '../supervision/faults.js';
import { VeerWatch } from '../supervision/veer-watch.js';
import { WheelWatch } from '../supervision/wheel-watch.js';

/** The one place that tells the wheels what to do. Between drives the board is sent no drive commands at all. */
export class WheelOutput {
  commanded: WheelSpeeds = WHEELS_STOPPED;
  private run?: { readonly since: number; readonly watch: WheelWatch };
  private veers?: VeerWatch;

  constructor(private readonly link: MotorLink) {}

  /** When the present run of drive commands began. */
  get drivingSince(): number | undefined {
    return this.run?.since;
  }

  get rimLimit(): number {
    return this.run?.watch.headroom.rimLimit ?? Infinity;
  }

  drive(speeds: WheelSpeeds, now: number, profile: Profile): void {
    const { feedback } = this.link.capabilities;
    if (!this.run && feedback === 'velocity') this.veers = new VeerWatch(profile);
    this.run ??= { since: now, watch: new WheelWatch(profile, feedback) };
    this.commanded = speeds;
    this.link.drive(speeds);
  }

  brake(): void {
    this.run = undefined;
    this.commanded = WHEELS_STOPPED;
    this.link.stop();
  }

  /** Braking closes the speed loops, which would drive a wheel with a bad encoder flat out. */
  powerOff(): void {
    this.link.powerOff();
    this.brake();
  }

  /** A tick of the control loop with nothing to drive. */
  rest(): void {
    if (this.run) this.brake();
  }

  checkWheels(telemetry: Telemetry): Fault | undefined {
    return this.run?.watch.check(telemetry) ?? this.veers?.check(telemetry, this.run !== undefined);
  }
}

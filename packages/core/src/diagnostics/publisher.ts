import { channel } from 'node:diagnostics_channel';

export interface Publisher<Event> {
  /** Checked first, so that no message is built when nobody listens. */
  readonly hasSubscribers: boolean;
  publish(event: Event): void;
}

/** Gives the function that opens the channels of one layer. `Events` maps their names to their messages. */
export const publishersOf =
  <Events>() =>
  <Name extends keyof Events & string>(name: Name): Publisher<Events[Name]> =>
    channel(name);

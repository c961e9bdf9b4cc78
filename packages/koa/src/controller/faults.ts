import { ConfigurationError, toError } from '@deferral/core';

/** A failure whose cause has been reported already, such as that of a class whose dependency could not be made. */
export class KnockOnError extends ConfigurationError {}

class FaultList extends ConfigurationError {}

const isKnockOn = (error: unknown): boolean =>
  error instanceof KnockOnError || (error instanceof ConfigurationError && isKnockOn(error.cause));

/** Gathers the faults of start-up, so that one run shows them all. */
export class Faults {
  /** By message: a method with two paths has each of its faults twice. */
  private readonly errors = new Map<string, Error>();

  add(fault: unknown): void {
    const error = typeof fault === 'string' ? new ConfigurationError(fault) : toError(fault);
    if (!isKnockOn(error) || this.errors.size === 0) this.errors.set(error.message, error);
  }

  /** Undefined if the step fails. */
  attempt<T>(step: () => T): T | undefined {
    try {
      return step();
    } catch (error) {
      this.add(error);
      return undefined;
    }
  }

  /** The results of the items for which the step does not fail. */
  map<Item, T>(items: Iterable<Item>, step: (item: Item) => T): T[] {
    return [...items].flatMap((item) => this.attempt(() => [step(item)]) ?? []);
  }

  throwIfAny(): void {
    if (this.errors.size > 0) throw this.report();
  }

  /** What to throw once `fault` has ended start-up. */
  with(fault: unknown): Error {
    if (!(fault instanceof FaultList)) this.add(fault);
    return this.report();
  }

  /** The only fault as it is, or else a list of all. */
  private report(): Error {
    const errors = [...this.errors.values()];
    if (errors.length === 1) return errors[0] as Error;
    const list = errors.map(({ message }) => `- ${message.replaceAll('\n', '\n  ')}`).join('\n');
    return new FaultList(`Start-up found ${errors.length} faults:\n${list}`, { cause: new AggregateError(errors) });
  }
}

import { optionRules as rules } from '../options/check-options';
import { Operations, type OperationsOptions } from './operations';
import { MemoryStore } from './store/memory-store';

export interface InMemoryOperationsOptions extends OperationsOptions {
  /** What the operations that have ended may take together. Beyond it new work is refused. Default: 64 MiB. */
  readonly maxRetainedBytes?: number | undefined;
}

/** Operations that live in this process, and are lost with it. */
export class InMemoryOperations extends Operations {
  constructor(options: InMemoryOperationsOptions = {}) {
    super(options, { maxRetainedBytes: rules.integer(1) }, ({ audience, retention, logger }) => {
      const { maxRetainedBytes = 64 * 1024 * 1024 } = options;
      return new MemoryStore({ retention, maxRetainedBytes }, audience, logger);
    });
  }
}

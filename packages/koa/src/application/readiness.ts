/** Inject it to answer a readiness check. */
export class Readiness {
  readonly #isReady: () => boolean;

  /** An application provides its own. Make one only for a test. */
  constructor(isReady: () => boolean) {
    this.#isReady = isReady;
  }

  /** True from the end of start-up until closing is asked for. */
  get isReady(): boolean {
    return this.#isReady();
  }
}

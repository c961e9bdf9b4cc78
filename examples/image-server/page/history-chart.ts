const POINTS = 60;
const WIDTH = 300;
const HEIGHT = 60;

/** An area chart of the latest values, drawn into an SVG path. */
export class HistoryChart {
  readonly #values: number[] = Array(POINTS).fill(0);

  /** The chart's top is at least `leastTop`, so that small values look small. */
  constructor(
    private readonly path: SVGPathElement,
    private readonly leastTop: number,
  ) {}

  add(value: number): void {
    this.#values.shift();
    this.#values.push(value);
    const top = Math.max(this.leastTop, ...this.#values);
    const points = this.#values.map((y, x) => `${(x * WIDTH) / (POINTS - 1)} ${HEIGHT - 1 - (y / top) * (HEIGHT - 4)}`);
    // The outline closes outside the view, so that only its top edge shows.
    this.path.setAttribute('d', `M-9 ${HEIGHT + 9}L${points.join('L')}L${WIDTH + 9} ${HEIGHT + 9}Z`);
  }
}

import { ConfigurationError } from '@deferral/core';
import { Counter, Gauge, Histogram, type Metric, type Registry } from 'prom-client';

/** A prom-client Registry, of any version and content type. */
export type MetricRegistry = Pick<Registry, 'registerMetric' | 'getSingleMetric' | 'removeSingleMetric'>;

type Labels<Label extends string> = Record<Label, string>;

export type Reading<Label extends string> = readonly [labels: Labels<Label>, value: number];

/** Makes one collector's metrics, which enter and leave the user's registry together. */
export class MetricSet {
  /** By the name they were registered under: an OpenMetrics registry renames counters when it is read. */
  private readonly metrics = new Map<string, Metric>();

  constructor(
    private readonly registry: MetricRegistry,
    private readonly prefix: string,
    private readonly buckets: readonly number[],
  ) {}

  /** The `expected` series start at 0, because `rate()` misses the increment that creates a series. */
  counter<Label extends string>(
    name: string,
    help: string,
    labelNames: readonly Label[],
    expected: () => Labels<Label>[] = () => [],
  ): Counter<Label> {
    const collect = (): void => {
      for (const labels of expected()) counter.inc(labels, 0);
    };
    const counter = new Counter({ name: this.prefix + name, help, labelNames, collect, registers: [] });
    return this.add(name, counter);
  }

  histogram<Label extends string>(name: string, help: string, labelNames: readonly Label[]): Histogram<Label> {
    const buckets = [...this.buckets];
    return this.add(name, new Histogram({ name: this.prefix + name, help, labelNames, buckets, registers: [] }));
  }

  /** Read at each scrape. Readings with the same labels add up. */
  gauge<Label extends string>(
    name: string,
    help: string,
    labelNames: readonly Label[],
    read: () => Reading<Label>[],
  ): void {
    const collect = (): void => {
      gauge.reset();
      for (const [labels, value] of read()) gauge.inc(labels, value);
    };
    const gauge = new Gauge({ name: this.prefix + name, help, labelNames, collect, registers: [] });
    this.add(name, gauge);
  }

  /** A counter that is kept elsewhere, and read at each scrape. */
  total<Label extends string>(
    name: string,
    help: string,
    labelNames: readonly Label[],
    read: () => Reading<Label>[],
  ): void {
    const counter: Counter<Label> = this.counter(name, help, labelNames, () => {
      counter.reset();
      for (const [labels, value] of read()) counter.inc(labels, value);
      return [];
    });
  }

  /** Registers all, or none. */
  register(): void {
    const taken = [...this.metrics.keys()].find((name) => this.registry.getSingleMetric(name));
    if (taken) {
      throw new ConfigurationError(
        `collectMetrics: the registry already has ${taken}; stop the earlier collector, or give another prefix`,
      );
    }
    for (const metric of this.metrics.values()) this.registry.registerMetric(metric);
  }

  unregister(): void {
    for (const [name, metric] of this.metrics) {
      if (this.registry.getSingleMetric(name) === metric) this.registry.removeSingleMetric(name);
    }
    this.metrics.clear();
  }

  private add<Kind extends Metric>(name: string, metric: Kind): Kind {
    this.metrics.set(this.prefix + name, metric);
    return metric;
  }
}

import { Console } from 'node:console';
import { Server as NetServer } from 'node:net';
import type { PooledTaskExecutor } from '../../executor/pooled-task-executor';
import { ConfigurationError } from '../../failure/errors';
import { checkValue, optionRules as rules } from '../../options/check-options';
import { DURATION_FORMS, parseDuration } from '../../options/duration';
import { PATH_PATTERN } from '../gate/except';
import { isProtected, protect } from './protect';

const OWNER = 'deferral/register';
const VARIABLES = ['DEFERRAL_TIMEOUT', 'DEFERRAL_EXCEPT', 'DEFERRAL_DRY_RUN', 'DEFERRAL_UPLOAD_IDLE_TIMEOUT'];
/** No class of HTTP/2's is exported, but every HTTP server of Node's has one of these. */
const HTTP_MEMBERS = ['closeAllConnections', 'updateSettings'];
const SHOW_ROUTES_EVERY = 60_000;
const MAX_ROUTES_SHOWN = 50;

type Environment = Readonly<Record<string, string | undefined>>;

interface Settings {
  readonly timeout: number | undefined;
  readonly except: string[];
  readonly dryRun: boolean;
  readonly uploadIdleTimeout: number | undefined;
}

/** What `deferral/register` does: protects each HTTP server of the process when it is told to listen. */
export function protectEveryServer(environment: Environment = process.env): void {
  const settings = settingsFrom(environment);
  const listen = NetServer.prototype.listen as (...args: unknown[]) => NetServer;
  NetServer.prototype.listen = function (this: NetServer, ...args: unknown[]): NetServer {
    if (HTTP_MEMBERS.some((name) => name in this) && !isProtected(this)) {
      const { executor } = protect(this, settings);
      if (settings.dryRun) showRoutes(this, executor);
      this.once('listening', () => console.error('%s', announcement(this, settings)));
    }
    return listen.apply(this, args);
  };
}

/** Nothing else can reach the executor of an app that knows nothing of it. */
function showRoutes(server: NetServer, executor: PooledTaskExecutor): void {
  const show = (): void => {
    const busiest = [...(executor.stats().kinds ?? [])].sort((a, b) => b.served - a.served).slice(0, MAX_ROUTES_SHOWN);
    if (busiest.length > 0)
      new Console(process.stderr).table(busiest, ['name', 'served', 'refused', 'timedOut', 'slowest']);
  };
  const timer = setInterval(show, SHOW_ROUTES_EVERY).unref();
  server.once('close', () => clearInterval(timer));
}

function announcement(server: NetServer, { timeout, except, dryRun }: Settings): string {
  const address = server.address();
  const place = typeof address === 'string' ? address : `port ${address?.port}`;
  const terms = [timeout ? `a timeout of ${timeout} ms` : 'no timeout'];
  if (except.length > 0) terms.push(`except ${except.join(' ')}`);
  return `Deferral ${dryRun ? 'is in a dry run on' : 'protects'} ${place}, with ${terms.join(', ')}`;
}

function settingsFrom(environment: Environment): Settings {
  for (const name in environment) {
    const meant = VARIABLES.find((known) => known !== name && isMisspelling(name, known));
    if (meant) throw new ConfigurationError(`${OWNER}: unknown variable ${name}; is it ${meant}?`);
  }
  const except = environment.DEFERRAL_EXCEPT?.match(/[^\s,]+/g) ?? [];
  for (const path of except) checkValue(OWNER, 'each item of DEFERRAL_EXCEPT', path, PATH_PATTERN);
  // An empty value is refused, since it may be a template's that was meant to be true.
  const dryRun = environment.DEFERRAL_DRY_RUN?.trim().toLowerCase() ?? 'false';
  checkValue(OWNER, 'DEFERRAL_DRY_RUN', dryRun, {
    expected: 'true or false',
    accepts: () => /^(true|false|1|0)$/.test(dryRun),
  });
  return {
    timeout: durationOf(environment, 'DEFERRAL_TIMEOUT'),
    except,
    dryRun: dryRun === 'true' || dryRun === '1',
    uploadIdleTimeout: durationOf(environment, 'DEFERRAL_UPLOAD_IDLE_TIMEOUT') || undefined,
  };
}

/** A misspelt `DEFERRAL_DRY_RUN` would switch the protection on. Other variables with the prefix are not ours to judge. */
function isMisspelling(name: string, known: string): boolean {
  const stem = (variable: string): string =>
    variable
      .replace(/^DEF+ER+[AE]L+/, 'DEFERRAL')
      .replaceAll('_', '')
      .slice(0, 'DEFERRAL'.length + 3);
  return stem(name.toUpperCase()) === stem(known);
}

function durationOf(environment: Environment, name: string): number | undefined {
  const text = environment[name];
  if (!text) return undefined;
  const duration = parseDuration(text);
  // `1.500` is seconds to one reader and thousands to another.
  const isPlain = !/^\s*\d*\.\d*\s*$/.test(text);
  checkValue(OWNER, name, text, {
    expected: DURATION_FORMS,
    accepts: () => isPlain && rules.milliseconds.accepts(duration),
  });
  return Math.ceil(duration as number);
}

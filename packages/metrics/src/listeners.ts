import { type DiagnosticsEvents, onDiagnostics } from '@deferral/core';

export type Listeners = { readonly [Name in keyof DiagnosticsEvents]?: (event: DiagnosticsEvents[Name]) => void };

/** Returns the functions that unsubscribe. */
export function subscribeAll(listeners: Listeners): (() => void)[] {
  const subscribe = <Name extends keyof DiagnosticsEvents>(name: Name): (() => void)[] => {
    const listener = listeners[name];
    return listener ? [onDiagnostics(name, listener)] : [];
  };
  return (Object.keys(listeners) as (keyof DiagnosticsEvents)[]).flatMap(subscribe);
}

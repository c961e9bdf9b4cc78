import type { NodeRequest, NodeResponse } from '../response/node-types';

/**
 * Express gives each request and response another prototype. From then on V8 makes a new hidden class for every
 * property that is added to either, and no inline cache knows it, so the gate's own few additions cost a quarter of
 * the throughput. Deleting a property turns an object into a dictionary, and those share their class.
 */
export function settleShapes(req: NodeRequest, res: NodeResponse): void {
  if (Object.getPrototypeOf(res) === res.constructor.prototype) return;
  addAgain(req, 'method');
  addAgain(res, 'sendDate');
}

function addAgain(object: object, key: string): void {
  const property = Object.getOwnPropertyDescriptor(object, key);
  if (property && Reflect.deleteProperty(object, key)) Object.defineProperty(object, key, property);
}

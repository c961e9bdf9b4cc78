// Koa starts every response as 404, and has no public way to tell that from a 404 that was set.
import { OutgoingMessage } from 'node:http';
import { checkPrivateMembers } from '@deferral/core';
import Koa from 'koa';

export const hasExplicitStatus = (response: object): boolean =>
  (response as { _explicitStatus?: boolean })._explicitStatus === true;

export function checkKoa(): void {
  const response = Object.assign(Object.create(new Koa().response), { req: {}, res: new OutgoingMessage() });
  response.status = 404;
  checkPrivateMembers('Koa', { 'response._explicitStatus': hasExplicitStatus(response) });
}

import { checkValue, consoleLogger, optionRules as rules } from '@deferral/core';
import { Faults } from '../controller/faults';
import { describeRoutes } from '../openapi/document';
import type { OpenApiDocument, OpenApiOptions } from '../openapi/openapi-options';
import { type ApplicationOptions, checkApplicationOptions } from './application-options';
import { declareRoutes } from './blueprint';

/** The document that an application with these options would serve. Nothing is constructed, and nothing started. */
export function createOpenApiDocument(options: ApplicationOptions): OpenApiDocument {
  checkApplicationOptions('createOpenApiDocument', options);
  checkValue('createOpenApiDocument', 'openapi', options.openapi, { ...rules.object, expected: '{ title, version }' });
  const { controllers = [], openapi, logger = consoleLogger } = options;
  const faults = new Faults();
  const routes = declareRoutes(options, faults);
  faults.throwIfAny();
  return describeRoutes(routes, controllers, openapi as OpenApiOptions, logger);
}

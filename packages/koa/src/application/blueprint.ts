import type { Faults } from '../controller/faults';
import { hasMark } from '../controller/metadata';
import { probePaths } from '../health/health-options';
import { classGuardsOf, type DeclaredRoute, declaredRoutesOf, refuseDuplicates } from '../routing/declared-routes';
import { type ApplicationOptions, healthOptionsOf } from './application-options';

/** Reads the routes from an application's classes, and checks all that can be checked without constructing one. */
export function declareRoutes(options: ApplicationOptions, faults: Faults): DeclaredRoute[] {
  const { controllers = [], configurations = [], bodyLimit, multipart } = options;
  for (const type of controllers.filter((each) => !hasMark(each, 'controller') && !hasMark(each, 'advice'))) {
    faults.add(`${type.name} is in controllers, but has no @RestController()`);
  }
  for (const type of configurations.filter((each) => !hasMark(each, 'configuration'))) {
    faults.add(`${type.name} is in configurations, but has no @Configuration()`);
  }

  const guards = [...(options.guards ?? []), ...configurations.flatMap(classGuardsOf)];
  const routes = controllers
    .filter((type) => hasMark(type, 'controller'))
    .flatMap((type) => declaredRoutesOf(type, { limits: { bodyLimit, multipart }, guards }, faults));
  const health = healthOptionsOf(options);
  const probes = Object.values(health ? probePaths(health) : {});
  refuseDuplicates(
    [...probes.map((path) => ({ label: 'The option health', methods: ['GET'], path })), ...routes],
    faults,
  );
  return routes;
}

import { hash } from 'node:crypto';
import { ResponseEntity } from '@deferral/core';
import { ApiDoc } from '../controller/api-decorators';
import { RestController } from '../controller/controller-decorators';
import { SkipGlobalGuards } from '../controller/guard-decorators';
import { GetMapping } from '../controller/mappings';
import { type Class, metadataOf } from '../controller/metadata';
import type { OpenApiDocument, OpenApiOptions } from './openapi-options';

interface DocumentController {
  publish(document: OpenApiDocument): void;
}

/** The document is a route like any other, so middleware, guards and interceptors stand before it. */
export function documentController({ path = '/openapi.json', guards }: OpenApiOptions): Class<DocumentController> {
  class OpenApi implements DocumentController {
    private response: ResponseEntity<string> | undefined;

    publish(document: OpenApiDocument): void {
      const text = JSON.stringify(document);
      this.response = ResponseEntity.ok()
        .contentType('application/json; charset=utf-8')
        .header('Cache-Control', 'no-cache')
        .eTag(hash('sha256', text, 'base64url'))
        .body(text);
    }

    document(): ResponseEntity<string> | undefined {
      return this.response;
    }
  }

  const { prototype } = OpenApi;
  GetMapping(path)(prototype, 'document', { value: prototype.document });
  RestController()(OpenApi);
  ApiDoc({ hidden: true })(OpenApi);
  if (guards) {
    SkipGlobalGuards()(OpenApi);
    metadataOf(OpenApi).guards.push(...guards);
  }
  return OpenApi;
}

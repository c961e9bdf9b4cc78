/** The part of libheif-js that is used here. The package has no declarations for it. */
declare module 'libheif-js/wasm-bundle' {
  interface Target {
    readonly data: Uint8Array;
    readonly width: number;
    readonly height: number;
  }

  export class HeifImage {
    get_width(): number;
    get_height(): number;
    is_primary(): boolean;
    /** Fills the target with upright RGBA pixels. The callback gets null on failure. */
    display(target: Target, callback: (filled: Target | null) => void): void;
    free(): void;
  }

  export class HeifDecoder {
    readonly decoder: unknown;
    decode(file: Uint8Array): HeifImage[];
  }

  export function heif_context_free(context: unknown): void;
}

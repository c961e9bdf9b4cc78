/** The part of libheif-js that is used here. The package has no declarations for it. */
declare module 'libheif-js/libheif-wasm/libheif-bundle.js' {
  interface Target {
    readonly data: Uint8Array;
    readonly width: number;
    readonly height: number;
  }

  interface HeifImage {
    get_width(): number;
    get_height(): number;
    is_primary(): boolean;
    /** Fills the target with upright RGBA pixels. The callback gets null on failure. */
    display(target: Target, callback: (filled: Target | null) => void): void;
    free(): void;
  }

  interface HeifDecoder {
    readonly decoder: unknown;
    decode(file: Uint8Array): HeifImage[];
  }

  export interface Libheif {
    readonly HeifDecoder: new () => HeifDecoder;
    readonly HEAPU8: Uint8Array;
    heif_context_free(context: unknown): void;
  }

  /** Each call gives an instance with memory of its own. */
  export default function loadLibheif(): Libheif;
}

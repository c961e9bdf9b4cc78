export function byId<T extends Element = HTMLElement>(id: string): T {
  const found = document.querySelector<T>(`#${id}`);
  if (!found) throw new Error(`The page has no element #${id}`);
  return found;
}

/** Strings become text nodes, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children);
  return created;
}

export function setText(id: string, text: string): void {
  byId(id).textContent = text;
}

const TYPING_PAUSE = 200;

/** Calls `listener` once the input to `target` has paused. Gives a function that calls off a pending call. */
export function afterTyping(target: Element, listener: () => void): () => void {
  let pause: number | undefined;
  target.addEventListener('input', () => {
    clearTimeout(pause);
    pause = setTimeout(listener, TYPING_PAUSE);
  });
  return () => clearTimeout(pause);
}

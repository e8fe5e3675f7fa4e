// A workspace can hold two copies of the package. Each has its own settings, decorators, `ref` and `Favorite`, and does
// not know the other's. A copy is told by its folder, so one that a test runner or a framework loads again is no second.

const COPIES = Symbol.for('typeorm-favoritor.copies');

function folders(): Set<string> {
  const shared = globalThis as { [COPIES]?: Set<string> };
  return (shared[COPIES] ??= new Set());
}

/** Notes that the copy in `folder` has been loaded, and warns if it is not the first. */
export function announceCopy(folder: string): void {
  if (folders().has(folder)) return;
  folders().add(folder);
  if (folders().size > 1)
    process.emitWarning(withCopiesNamed('typeorm-favoritor: calls may miss their transactions.'));
}

/** Adds the likely cause to a message, if there are several copies. It names folders, so it is not for visitors. */
export function withCopiesNamed(message: string): string {
  if (folders().size < 2) return message;
  return (
    `${message} Several copies of typeorm-favoritor are loaded: ${[...folders()].join(' and ')}. ` +
    "One copy's configureFavorites, decorators, ref and Favorite mean nothing to another. Install only one."
  );
}

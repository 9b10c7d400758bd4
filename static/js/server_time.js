// The server's time, never underestimated, so that a countdown never shows too much.

const TRUSTED_MS = 30000;

// One of these clocks stops while the computer sleeps, and the other can be set back.
export const stamp = () => ({ steady: performance.now(), wall: Date.now() });
export const since = (then) => Math.max(performance.now() - then.steady, Date.now() - then.wall);

let best = null;

// When `asked` was stamped, the server's clock showed at most `answered`, however long the way was.
export function learn(asked, answered) {
  const time = Date.parse(answered);
  const known = best && since(best.asked) < TRUSTED_MS ? serverNow() : Infinity;
  if (known < time || time + since(asked) < known) best = { asked, time };
}

export const serverNow = () => best.time + since(best.asked);

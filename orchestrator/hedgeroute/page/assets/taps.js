// The taps that wait on this phone. Each stays until the service has it on disk, and has an id of
// its own, so that sending it twice does no harm. This must run on phones that are years old.

export const here = location.pathname;
const inMemory = {}; // where a browser allows no storage

export function kept(key, otherwise, link = here) {
  let stored = null;
  try { stored = JSON.parse(localStorage.getItem(`${link} ${key}`)); } catch { /* see inMemory */ }
  return inMemory[`${link} ${key}`] ?? stored ?? otherwise;
}

export function keep(key, value, link = here) {
  try {
    localStorage.setItem(`${link} ${key}`, JSON.stringify(value));
    delete inMemory[`${link} ${key}`];
  } catch {
    inMemory[`${link} ${key}`] = value;
  }
}

export const dateOf = (link) => link.split("/").reverse()[1];

// Returns the links that have taps waiting: this one, and then any of other days.
export function linksWithTaps() {
  let keys = [];
  try { keys = Object.keys(localStorage); } catch { /* see inMemory */ }
  const others = keys.filter((key) => key.endsWith(" unsent")).map((key) => key.slice(0, -" unsent".length));
  return [...new Set([here, ...others])].filter((link) => kept("unsent", [], link).length);
}

// Gives up on a connection that stalls, even in the middle of the answer.
export async function ask(address, options = {}) {
  const ended = new AbortController(), timer = setTimeout(() => ended.abort(), 10000);
  try {
    const answer = await fetch(address, { ...options, signal: ended.signal });
    return { status: answer.status, text: await answer.text() };
  } finally {
    clearTimeout(timer);
  }
}

export function addTap(fields) {
  const id = [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join("-");
  // This goes by the clock's face, as the day on which clocks change is not 24 hours long.
  // A day that runs past midnight has times such as 25:00. A report from another day has none.
  const now = new Date(), today = Date.UTC(now.getFullYear(), now.getMonth(), now.getDate());
  const minutes = (today - Date.parse(dateOf(here))) / 60000 + now.getHours() * 60 + now.getMinutes();
  const left = minutes >= 0 && minutes < 36 * 60 ? { left: minutes } : {};
  keep("unsent", [...kept("unsent", []), { tap: id, ...left, at: Math.floor(now / 1000), ...fields }]);
}

// Sends a link's taps in order. Returns false if the link has been withdrawn, and throws if the
// service cannot be reached.
export async function sendTaps(link, onTaken, onRefused) {
  for (let next; (next = kept("unsent", [], link)[0]);) {
    const { status, text } = await ask(`${link}/taps`, { method: "POST", body: JSON.stringify(next) });
    const said = JSON.parse(text);
    if (status === 404) return false;
    if (said.tap !== next.tap && status !== 422) throw new Error(said.error);
    const unsent = kept("unsent", [], link), others = unsent.filter((each) => each.tap !== next.tap);
    // Another tab may have had its answer first.
    if (others.length < unsent.length) (status === 422 ? onRefused : onTaken)(next, said.error);
    keep("unsent", others, link);
  }
  return true;
}

// Lets a driver's page open from the copy that it has made of itself: without a signal, on a
// connection that stalls, and when a proxy answers for a service that is down.

const PATIENCE = 4000;
let failedAt = 0;

async function answer(request) {
  const copy = await caches.match(request.url);
  if (!copy) return fetch(request);
  // The page's scripts and styles need not each wait as long as the page itself did.
  if (request.mode !== "navigate" && Date.now() - failedAt < 5 * PATIENCE) return copy;
  const stalled = new Promise((resolve) => setTimeout(resolve, PATIENCE));
  const fresh = await Promise.race([fetch(request).catch(() => null), stalled]);
  if (fresh && fresh.status < 500) return fresh;
  failedAt = Date.now();
  return copy;
}

addEventListener("install", () => skipWaiting());
addEventListener("fetch", (event) => {
  if (event.request.destination) event.respondWith(answer(event.request));
});

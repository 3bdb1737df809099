// Lets a driver's page open without a signal, from the copy that it has made of itself.

addEventListener("install", () => skipWaiting());
addEventListener("fetch", (event) => {
  if (event.request.destination) event.respondWith(fetch(event.request).catch(() => caches.match(event.request.url)));
});

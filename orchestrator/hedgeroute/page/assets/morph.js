// Makes part of the page like a newer copy of it. What stays the same keeps its focus and its place.

const keyOf = (node) => `${node.nodeName} ${node.dataset?.key ?? node.dataset?.stop ?? node.getAttribute?.("id") ?? node.getAttribute?.("name") ?? ""}`;

export function morph(old, fresh) {
  // A script fills an element with data-own, and the user opens and closes things.
  if (old.dataset?.own !== undefined || old.isEqualNode(fresh)) return;
  if (!old.attributes) return void (old.nodeValue = fresh.nodeValue);
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    if (name === "open" || old.getAttribute(name) === value) continue;
    if (value === null) old.removeAttribute(name);
    else old.setAttribute(name, value);
  }
  const spare = new Map();
  for (const child of old.childNodes) spare.get(keyOf(child))?.push(child) ?? spare.set(keyOf(child), [child]);
  const pairs = [...fresh.childNodes].map((child) => [spare.get(keyOf(child))?.shift(), child]);
  for (const child of [...spare.values()].flat()) child.remove();
  let next = old.firstChild;
  for (const [kept, child] of pairs) {
    if (kept) morph(kept, child);
    // Moving an element takes its focus and closes a dialog, so stray text makes way for it.
    while (kept?.attributes && next && !next.attributes) next = next.nextSibling;
    if (kept && kept === next) next = next.nextSibling;
    else old.insertBefore(kept ?? child, next);
  }
}

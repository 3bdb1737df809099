// A picture that pans and zooms: by dragging, pinching, the wheel, its buttons and the keyboard.

const MOST_ZOOM = 400;

// `onChange` is told the width of the part on show, as a share of the whole, which may go up to `widest`.
// This returns the buttons, and a function that brings a point of the picture to the middle.
function panAndZoom(image, width, height, onChange, widest = 1) {
  const view = { x: 0, y: 0, share: 1 };
  const pointers = new Map();
  const within = (value, low, high) => Math.max(low, Math.min(high, value));
  const inImage = ({ clientX, clientY }) => new DOMPoint(clientX, clientY).matrixTransform(image.getScreenCTM().inverse());
  const centre = () => ({ x: view.x + (width * view.share) / 2, y: view.y + (height * view.share) / 2 });

  function pan(right, down) {
    view.x = within(view.x + right, -width * (view.share + widest - 1) / 2, width * (widest + 1 - view.share) / 2);
    view.y = within(view.y + down, -height * (view.share + widest - 1) / 2, height * (widest + 1 - view.share) / 2);
    image.setAttribute("viewBox", `${view.x} ${view.y} ${width * view.share} ${height * view.share}`);
    onChange(view.share);
  }

  function zoom(factor, about = centre()) {
    const kept = within(view.share / factor, 1 / MOST_ZOOM, widest) / view.share;
    view.share *= kept;
    pan((about.x - view.x) * (1 - kept), (about.y - view.y) * (1 - kept));
  }

  function show({ x, y }, share = view.share) {
    zoom(view.share / share);
    pan(x - centre().x, y - centre().y);
  }

  function drag(event) {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    pointers.set(event.pointerId, event);
    const [from, to] = [inImage(before), inImage(event)];
    const other = [...pointers.values()].find((pointer) => pointer !== event);
    if (!other) return pan(from.x - to.x, from.y - to.y);
    const fixed = inImage(other);
    const reach = (point) => Math.hypot(point.x - fixed.x, point.y - fixed.y) || 1e-9;
    zoom(reach(to) / reach(from), fixed);
  }

  function press(event) {
    const step = (width * view.share) / 8;
    const action = {
      ArrowLeft: () => pan(-step, 0), ArrowRight: () => pan(step, 0), ArrowUp: () => pan(0, -step), ArrowDown: () => pan(0, step),
      "+": () => zoom(2), "-": () => zoom(0.5),
    }[event.key];
    if (action) { event.preventDefault(); action(); }
  }

  const lift = (event) => pointers.delete(event.pointerId);
  fill(image, {
    tabindex: 0,
    pointerdown: (event) => { pointers.set(event.pointerId, event); image.setPointerCapture(event.pointerId); },
    pointermove: drag, pointerup: lift, pointercancel: lift, keydown: press,
    dblclick: (event) => zoom(2, inImage(event)),
    wheel: (event) => {
      // With all of it on show, the wheel goes on scrolling the page.
      if (view.share === widest && event.deltaY > 0) return;
      event.preventDefault();
      zoom(2 ** (-event.deltaY / (event.deltaMode ? 10 : 300)), inImage(event));
    },
  }, []);
  const button = (label, sign, click) => html("button", { type: "button", "aria-label": label, title: label, click }, sign);
  const buttons = html("div", { class: "zoom" }, button("Zoom in", "+", () => zoom(2)), button("Zoom out", "−", () => zoom(0.5)),
    button("Show all", "□", () => show({ x: width / 2, y: height / 2 }, 1)));
  return { buttons, show };
}

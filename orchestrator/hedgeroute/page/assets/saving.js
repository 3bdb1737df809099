// The page that compares our plans with a firm's own routes.
import "./running.js";

document.getElementById("print")?.addEventListener("click", () => print());

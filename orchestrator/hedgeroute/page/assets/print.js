// The report's sheets, each with the code of its driver's page.
import { DATA, driverSheets } from "./drawing.js";
import "./forms.js";

driverSheets(DATA, DATA.plans[DATA.chosen]).forEach((sheet, index) => {
  const secret = DATA.secrets[index];
  if (DATA.only && DATA.only !== secret) return;
  const code = Object.assign(new Image(110, 110), { src: `codes/${secret}`, alt: "QR code of the driver's page" });
  if (secret) sheet.firstElementChild.after(code);
  sheet.open = true;
  document.getElementById("sheets").append(sheet);
});

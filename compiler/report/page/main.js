// Reads the embedded data and starts the views.
import { byId } from "./dom.js";
import { showJourney } from "./journey.js";
import { linkModel } from "./model.js";
import { showPorts } from "./ports.js";
import { Selection } from "./selection.js";
import { showStreams } from "./streams.js";
import { showSummary } from "./summary.js";
import { showSweep } from "./sweep.js";
import { Timeline } from "./timeline.js";
import { Topology } from "./topology.js";
import { showVerification } from "./verification.js";

function main() {
  const embedded = (id) => JSON.parse(byId(id).textContent);
  const model = linkModel(embedded("data"));
  model.sweep = embedded("sweep-data");
  model.verifications = embedded("verification-data");
  const selection = new Selection();
  showSummary(model);
  new Topology(model, selection);
  showPorts(model, selection);
  new Timeline(model, selection);
  showJourney(model, selection);
  showStreams(model, selection);
  showSweep(model);
  showVerification(model, selection);
  selection.restore(model);
  addEventListener("hashchange", () => selection.restore(model));
  // After the next frame has been painted. The benchmark waits for this.
  requestAnimationFrame(() => setTimeout(() => performance.mark("report shown")));
}

main();

// Reads the embedded data and starts the views.
import { showDiagnosis } from "./diagnosis.js";
import { byId } from "./dom.js";
import { showFallbacks } from "./fallbacks.js";
import { showJourney } from "./journey.js";
import { showLoops } from "./loops.js";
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
  [model.diagnosis = null] = embedded("diagnosis-data");
  model.findings = model.diagnosis?.findings ?? [];
  const selection = new Selection();
  showSummary(model);
  new Topology(model, selection);
  showPorts(model, selection);
  new Timeline(model, selection);
  showJourney(model, selection);
  showStreams(model, selection);
  showDiagnosis(model, selection);
  showLoops(model, selection);
  showFallbacks(model, selection);
  showSweep(model);
  showVerification(model, selection);
  selection.restore(model);
  addEventListener("hashchange", () => selection.restore(model));
  // After the next frame has been painted. The benchmark waits for this.
  requestAnimationFrame(() => setTimeout(() => performance.mark("report shown")));
}

main();

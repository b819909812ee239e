// The top of the page: what was learned, what was not, and what to record next.

const LISTED = 8; // rows of a list before the rest is folded away

function driveFacts({ drive, messages, buses, references, method }) {
  const recorded = Date.parse(drive.start) > Date.UTC(2000, 0); // Many logs count from zero.
  return [
    recorded && `${drive.start.slice(0, 16).replace("T", " ")} UTC`,
    drive.untimed ? "no timestamps: plots show the frames' order" : `${clock(drive.duration, 1)} long`,
    count(drive.frames, "frame"),
    count(messages.length, "message") + (buses.length > 1 ? ` on ${buses.length} buses` : ""),
    count(references.length, "reference"),
    `method ${method}`,
  ].filter(Boolean).join(" · ");
}

function overview(drive, plots) {
  const kinds = Object.fromEntries(Object.keys(KINDS).map((kind) => [kind, drive.signals.filter((s) => s.kind === kind)]));
  return [
    bitSummary(drive.summary),
    el("section.card.learned", el("h2", "Learned"), learned(kinds, plots)),
    el("section.card.unlearned", el("h2", "Not learned"), notLearned(drive, kinds, plots)),
    el("section.card.next", el("h2", "Record next"), recordNext(drive)),
  ];
}

function bitSummary(summary) {
  const shares = bitShares(summary).filter(({ name, bits }) => bits || name !== "integrity");
  return el("section.card.shares", { "aria-label": "Bits" },
    bitBar(summary),
    el("ul.legend",
      shares.map(({ name, label, bits }) => el("li", el("span.bar", el(`span.${name}`)), el("b", percent(bits, summary.bits)), label)),
      el("li.score", `of ${count(summary.bits, "bit")} · packing score`, el("b", summary.packing_score.toFixed(3)))));
}

function learned(kinds, plots) {
  const found = [
    [kinds.related, "related signal"], [kinds.counter, "counter"], [kinds.checksum, "checksum formula"], [kinds.multiplexer, "multiplexer"],
  ].filter(([signals]) => signals.length).map(([signals, noun]) => count(signals.length, noun));
  const named = kinds.match.length ? `${count(kinds.match.length, "signal")} with name and unit` : "No signal could be named";
  const byReference = new Map();
  for (const signal of kinds.match.filter((s) => s.reference).sort((a, b) => b.fit.r2 - a.fit.r2)) {
    if (!byReference.has(signal.reference)) byReference.set(signal.reference, []);
    byReference.get(signal.reference).push(signal);
  }
  return [
    el("p", el("b", named), found.length && `; ${found.join(", ")}`, "."),
    folded([...byReference].map(([reference, signals]) => referenceRow(reference, plots, matchLinks(signals)))),
  ];
}

function matchLinks(signals) {
  const MOST = 4;
  const link = (signal) => linkTo(signal, el("span.id", { title: `${signal.name}, ${signal.field}` }, placeOf(signal.message)));
  return [signals.slice(0, MOST).map(link), signals.length > MOST && `+${signals.length - MOST}`, `R² ${signals[0].fit.r2.toFixed(3)}`];
}

function referenceRow(reference, plots, remarks) {
  const { name, key, unit, seen, line: series } = reference;
  const lines = [{ series, colour: "var(--colour-0)", sampled: true }];
  const readout = (time) => referenceReading(reference, time);
  return el("li.reference",
    el("div",
      el("b", { title: key }, name), " ",
      seen && el("span.quiet", `${number(seen.min, 4)} to ${quantity(seen.max, unit, 4)}`),
      el("div.remarks", remarks.flat().map((remark) => remark && el("span", remark)))),
    series && plots.add({ lines, size: "spark", label: `Plot of ${name}`, whole: true, readout }));
}

function notLearned(drive, kinds, plots) {
  const matched = new Set(kinds.match.map((signal) => signal.reference));
  const missed = drive.references.filter((r) => !matched.has(r) && !r.key.startsWith("dbc:"));
  const moved = (r) => r.seen && r.seen.min < r.seen.max;
  const names = (references) => references.map((r) => r.name).join(", ");
  const flat = missed.filter((r) => !moved(r));
  const still = drive.messages.filter((message) => message.frames && !message.summary.used_bits);
  const transports = drive.buses.flatMap((bus) => bus.transports);
  const remarks = (reference) => {
    const related = kinds.related.filter((signal) => signal.reference === reference);
    const best = related.sort((a, b) => b.fit.r2 - a.fit.r2)[0];
    return best ? ["no match, but", linkTo(best, count(related.length, "related signal"))] : ["no signal follows it"];
  };
  return [
    el("p",
      el("b", `${count(kinds.unknown.length, "signal")} of unknown meaning`),
      still.length && `; ${count(still.length, "message")} in which no bit changed`, "."),
    folded(missed.filter(moved).map((reference) => referenceRow(reference, plots, remarks(reference)))),
    flat.length && el("p.quiet", `Never changed: ${names(flat)}.`),
    transports.length && el("p.quiet", `Left out as protocols: ${transports.map((t) => `${t.id} (${t.protocol})`).join(", ")}.`),
    drive.warnings.map((warning) => el("p.doubt", warning)),
  ];
}

function recordNext({ advice, clocks }) {
  const found = clocks.filter((c) => c.found);
  return [
    folded(advice.map((sentence) => el("li.advice", sentence))),
    el("p.quiet",
      "To name a switch that no tester reports, such as a door or an indicator, record it at rest and in use, and compare the two with ",
      el("code", "actt-pcap diff"), "."),
    found.map(({ file, offset }) => el("p.quiet", `${file} was lined up by adding ${number(offset, 13)} s to its times.`)),
  ];
}

function folded(rows) {
  if (rows.length <= LISTED + 1) return el("ul", rows);
  return [el("ul", rows.slice(0, LISTED)), el("details", el("summary", `${rows.length - LISTED} more`), el("ul", rows.slice(LISTED)))];
}

// The interactive plot of one day. `explorer_data` in writers/explorer.py supplies its data, and
// scores the alarms and events. Everything is placed by its step, because a clock time can repeat.
// A model's forecast, lower, upper, probability and score have a value for each of `day.steps`.
(() => {
  const element = (name) => document.getElementById("explorer-" + name);
  const run = JSON.parse(element("data").textContent);
  const [personSelect, daySelect, modelSelect, eventSelect, plot] = ["person", "day", "model", "event", "plot"].map(element);
  const [LEFT, RIGHT_MARGIN, TOP, BELOW_PLOT, PRINT_WIDTH] = [36, 18, 42, 56, 700];
  const [MINUTES_PER_DAY, AXIS_MIN, LEAST_AXIS_MAX] = [1440, 20 / run.scale, 250 / run.scale];
  const events = run.people.flatMap((person, personIndex) =>
    person.days.flatMap((day, dayIndex) => day.events.map((event) => ({ ...event, person, day, personIndex, dayIndex }))));
  let cursor = 0, toX, drawnWidth;

  const person = () => run.people[personSelect.selectedIndex];
  const day = () => person().days[daySelect.selectedIndex];
  const model = () => run.models[modelSelect.selectedIndex];
  const column = (name) => day().models[modelSelect.selectedIndex][name] ?? [];
  const valueAt = (name, step) => column(name)[day().steps.indexOf(step)] ?? null;
  const outcome = (event) => event.outcomes[modelSelect.selectedIndex];
  const clamp = (index, length) => Math.max(0, Math.min(index, length - 1));
  const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
  const formatGlucose = (glucose) => glucose.toFixed(run.digits);
  const formatPercent = (percent) => (percent ? percent.toFixed(1) + "%" : "below 0.1%");
  const formatTime = (minute) => [Math.floor(minute / 60) % 24, minute % 60].map((part) => String(part).padStart(2, "0")).join(":");

  function describeOutcome(event) {
    if (!outcome(event)) return "";
    const { detected, lead } = outcome(event);
    return lead === null ? "missed" : detected ? `detected ${lead} min ahead` : `missed (warned only ${lead} min ahead)`;
  }

  function addNode(tag, attributes, text) {
    const node = document.createElementNS(plot.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text ?? "";
    return plot.appendChild(node);
  }

  function addMark(className, step, y, outline) {
    addNode("path", { class: className, d: `M${toX(step)},${y}${outline}z` });
  }

  // Returns the forecasts in stretches without a gap, so that no line is drawn where there are none.
  function forecastSegments() {
    const steps = day().steps.filter((step) => valueAt("forecast", step) !== null);
    const spacing = Math.min(...steps.slice(1).map((step, index) => step - steps[index]));
    const segments = [];
    steps.forEach((step, index) => {
      if (index === 0 || step - steps[index - 1] > Math.min(2.5 * spacing, 90 / run.step)) segments.push([]);
      segments.at(-1).push(step);
    });
    return segments;
  }

  // Returns the step, which may be fractional or outside the data, at which the clock shows `minute`.
  function stepAtClock(minute) {
    const { clock, first } = day(), later = clock.findIndex((time, step) => step >= first && time >= minute);
    const step = later < 0 ? clock.length - 1 : later;
    return step - (clock[step] - minute) / run.step;
  }

  function drawAxes(width, height, toY, axisMax) {
    const right = width - RIGHT_MARGIN, bottom = height - BELOW_PLOT, [rangeBottom, rangeTop] = run.range.map(toY);
    addNode("rect", { class: "target", x: LEFT, y: rangeTop, width: right - LEFT, height: rangeBottom - rangeTop });
    addNode("line", { class: "limit", x1: LEFT, x2: right, y1: toY(run.limit), y2: toY(run.limit) });
    for (let hour = 0; hour <= 24; hour += width < 600 ? 6 : 3) {
      const x = toX(stepAtClock(60 * hour));
      addNode("line", { class: "rule", x1: x, x2: x, y1: TOP, y2: bottom, opacity: 0.25 });
      addNode("text", { x, y: height - 6, "text-anchor": "middle" }, formatTime(60 * hour));
    }
    for (const tick of [run.limit, run.range[1], 250 / run.scale, 350 / run.scale].filter((level) => level <= axisMax)) {
      addNode("text", { x: LEFT - 5, y: toY(tick) + 4, "text-anchor": "end" }, formatGlucose(tick));
    }
    addNode("text", { x: 0, y: 12 }, run.unit);
  }

  // The plot is drawn at the size at which it is shown, so that its labels never shrink.
  function draw(width = plot.clientWidth || PRINT_WIDTH) {
    const { readings, lows, meals, boluses } = day(), isNarrow = width < 600;
    const height = isNarrow ? 290 : 360, bottom = height - BELOW_PLOT;
    const [start, end] = [Math.min(0, stepAtClock(0)), stepAtClock(MINUTES_PER_DAY)];
    const axisMax = Math.max(LEAST_AXIS_MAX, ...readings, ...column("forecast"), ...column("upper"));
    const toY = (glucose) => bottom - ((bottom - TOP) * Math.max(glucose - AXIS_MIN, 0)) / (axisMax - AXIS_MIN);
    toX = (step) => LEFT + ((width - RIGHT_MARGIN - LEFT) * (step - start)) / (end - start);
    drawnWidth = width;
    plot.setAttribute("viewBox", `0 0 ${width} ${height}`);
    plot.replaceChildren();
    drawAxes(width, height, toY, axisMax);
    const points = (steps, name) => steps.map((step) => toX(step) + "," + toY(valueAt(name, step))).join(" ");
    for (const steps of forecastSegments()) {
      const bounded = steps.filter((step) => valueAt("lower", step) !== null && valueAt("upper", step) !== null);
      const isolated = steps.length === 1 ? " isolated" : "";
      addNode("polygon", { class: "interval" + isolated, points: points(bounded, "lower") + " " + points(bounded.reverse(), "upper") });
      // With its first point repeated, a line through a single forecast is drawn as a dot.
      addNode("polyline", { class: "forecast" + isolated, points: points([steps[0], ...steps], "forecast") });
    }
    readings.forEach((glucose, step) => {
      const className = lows.includes(step) ? "reading low" : "reading";
      if (glucose !== null) addNode("circle", { class: className, cx: toX(step), cy: toY(glucose), r: isNarrow ? 1.4 : 2.2 });
    });
    for (const step of column("warned")) addMark("warned", step, 30, "m-1,0h2v8h-2");
    for (const step of column("alarm")) {
      addNode("circle", { class: column("is_false").includes(step) ? "alarm false" : "alarm", cx: toX(step), cy: 23, r: 4 });
    }
    for (const { step } of day().events) addMark("onset", step, bottom - 5, "l5,6l-5,6l-5,-6");
    for (const [step] of meals) addMark("meal", step, bottom + 9, "l5,10h-10");
    for (const [step] of boluses) addMark("bolus", step, bottom + 32, "l5,-10h-10");
    addNode("line", { id: "explorer-cursor", class: "rule", y1: TOP - 12, y2: bottom });
    moveCursor(cursor);
  }

  function describeScore() {
    const { source, within, isFitted } = model();
    if (source === "forecast") return isFitted ? `lowest forecast within ${within} minutes` : "extrapolated glucose";
    return `predicted probability of ${source === "spread" ? "a low reading" : "hypoglycaemia"} within ${within} minutes`;
  }

  function describeStep(step) {
    const { clock, first, readings, meals, boluses } = day();
    const [forecast, lower, upper, probability, score] = ["forecast", "lower", "upper", "probability", "score"].map((name) => valueAt(name, step));
    const [meal, bolus] = [meals, boluses].map((rows) => rows.find(([given]) => given === step)?.[1]);
    const event = day().events.find((candidate) => candidate.step === step);
    const reading = readings[step] === null ? "no reading" : `${formatGlucose(readings[step])} ${run.unit}`;
    const phrases = [`${formatTime(clock[step])}${step < first ? " on the day before" : ""}: ${reading}`];
    if (event) phrases.push(["event begins", describeOutcome(event)].filter(Boolean).join(", "));
    if (forecast !== null) {
      const interval = lower === null || upper === null ? "" : ` (${formatGlucose(lower)} to ${formatGlucose(upper)})`;
      phrases.push(`forecast ${formatGlucose(forecast)}${interval}`);
    }
    if (probability !== null) phrases.push(`predicted probability of hypoglycaemia within ${model().within} minutes ${formatPercent(probability)}`);
    if (score !== null) phrases.push(`${describeScore()} ${(model().source === "forecast" ? formatGlucose : formatPercent)(score)}`);
    if (column("warned").includes(step)) {
      phrases.push(column("is_false").includes(step) ? "false alarm" : column("alarm").includes(step) ? "alarm" : "warning");
    }
    if (meal) phrases.push(Number(meal) ? `meal of ${meal} g` : "meal");
    if (bolus) phrases.push(`bolus of ${bolus} U`);
    return phrases.join("; ");
  }

  function moveCursor(step) {
    cursor = clamp(step, day().clock.length);
    for (const end of ["x1", "x2"]) element("cursor").setAttribute(end, toX(cursor));
    element("readout").textContent = describeStep(cursor);
  }

  function summarise() {
    if (!model().source) return events.length ? `The days in this plot have ${counted(events.length, "event")}.` : "The days in this plot have no event in the test data.";
    const threshold = person().thresholds[modelSelect.selectedIndex], detected = events.filter((event) => outcome(event).detected);
    const rule = threshold ? `For this person, it warns when the ${describeScore()} is ${model().source === "forecast" ? "below" : "at least"} ${threshold}.` : "";
    const count = events.length ? `detected ${detected.length} of the ${counted(events.length, "event")}` : "had no event to detect";
    return `${model().name} ${count} on the days in this plot. ${rule}`;
  }

  function setOptions(select, names, selectedIndex) {
    select.replaceChildren(...names.map((name) => new Option(name)));
    select.selectedIndex = selectedIndex;
  }

  // The events before and after the one selected or, on a day without events, before and after that day.
  function neighbouringEvents() {
    const selected = eventSelect.selectedIndex - 1;
    if (selected >= 0) return [events[selected - 1], events[selected + 1]];
    const earlier = events.filter((event) => (event.personIndex - personSelect.selectedIndex || event.dayIndex - daySelect.selectedIndex) < 0);
    return [earlier.at(-1), events[earlier.length]];
  }

  // Shows a day with the cursor at one of its events, or else at its first forecast.
  function show(personIndex, dayIndex, event) {
    personSelect.selectedIndex = personIndex;
    const dayNames = person().days.map(({ name, events }) => (events.length ? `${name} (${counted(events.length, "event")})` : name));
    setOptions(daySelect, dayNames, clamp(dayIndex, dayNames.length));
    event ??= events.find((candidate) => candidate.day === day());
    const eventNames = events.map((listed) =>
      [`${listed.person.name}, ${listed.day.name.replace(/^./, (letter) => letter.toLowerCase())}, ${formatTime(listed.day.clock[listed.step])}`, describeOutcome(listed)].filter(Boolean).join(": "));
    setOptions(eventSelect, ["None on this day", ...eventNames], events.indexOf(event) + 1);
    Object.assign(eventSelect.options[0], { disabled: true, hidden: true });
    [element("previous").disabled, element("next").disabled] = neighbouringEvents().map((neighbour) => !neighbour);
    element("title").textContent = `Person: ${person().name}. ${day().name}. Model: ${model().name}`;
    element("summary").textContent = summarise();
    cursor = event?.step ?? day().steps.find((step) => step >= day().first) ?? 0;
    draw();
  }

  const showEvent = (event) => event && show(event.personIndex, event.dayIndex, event);

  // Of these people's days that are mostly test data, shows the first with an event, whatever its outcome.
  function showTypicalDay(personIndices) {
    const days = personIndices.flatMap((personIndex) =>
      run.people[personIndex].days.map(({ steps, events }, dayIndex) => ({ personIndex, dayIndex, size: steps.length, hasEvent: events.length > 0 })));
    const candidates = days.some(({ hasEvent }) => hasEvent) ? days.filter(({ hasEvent }) => hasEvent) : days;
    const fullest = Math.max(...candidates.map(({ size }) => size));
    const { personIndex, dayIndex } = candidates.find(({ size }) => size >= 0.9 * fullest);
    show(personIndex, dayIndex);
  }

  // A finger cannot pick one step in hundreds, so it goes to the nearest forecast or event if one is close.
  function pointAt(pointer) {
    const box = plot.getBoundingClientRect(), x = ((pointer.clientX - box.left) * drawnWidth) / box.width;
    const distance = (step) => Math.abs(toX(step) - x);
    const marked = [...day().steps, ...day().events.map(({ step }) => step)].filter((step) => pointer.pointerType === "touch" && distance(step) < 4);
    moveCursor((marked.length ? marked : [...day().clock.keys()]).reduce((nearest, step) => (distance(step) < distance(nearest) ? step : nearest)));
  }

  plot.addEventListener("keydown", (event) => {
    const cursorStep = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    const dayStep = { PageUp: -1, PageDown: 1 }[event.key];
    if (cursorStep) moveCursor(cursor + cursorStep);
    if (dayStep) show(personSelect.selectedIndex, daySelect.selectedIndex + dayStep);
    if (cursorStep || dayStep) event.preventDefault();
  });
  for (const type of ["pointerdown", "pointermove"]) plot.addEventListener(type, pointAt);
  element("earlier").onclick = () => moveCursor(cursor - 1);
  element("later").onclick = () => moveCursor(cursor + 1);
  element("previous").onclick = () => showEvent(neighbouringEvents()[0]);
  element("next").onclick = () => showEvent(neighbouringEvents()[1]);
  eventSelect.onchange = () => showEvent(events[eventSelect.selectedIndex - 1]);
  personSelect.onchange = () => showTypicalDay([personSelect.selectedIndex]);
  daySelect.onchange = () => show(personSelect.selectedIndex, daySelect.selectedIndex);
  modelSelect.onchange = () => {
    const step = cursor;
    show(personSelect.selectedIndex, daySelect.selectedIndex, events[eventSelect.selectedIndex - 1]);
    moveCursor(step);
  };
  // Drawing changes the plot's height, which must not happen while its size is being observed.
  new ResizeObserver(() => requestAnimationFrame(() => plot.clientWidth === drawnWidth || draw())).observe(plot);
  addEventListener("beforeprint", () => draw(PRINT_WIDTH));
  addEventListener("afterprint", () => draw());
  element("events").hidden = !events.length;
  setOptions(personSelect, run.people.map(({ name }) => name), 0);
  setOptions(modelSelect, run.models.map(({ name }) => name), 0);
  showTypicalDay([...run.people.keys()]);
})();

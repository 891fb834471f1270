// Lays out the report, and keeps the 3D view and the charts on the same frame.

const NODE_TIME = 0.4;  // s for which each node is shown, when there is no plan to replay.

const lowerWords = (name, prefix) => String(name).replace(prefix, '').replaceAll('_', ' ').toLowerCase();

// What the planner found of the plan in disturbed cells. The report does not replay those.
function robustnessNotes({robustness}) {
  if (!robustness?.shortfall) return [];
  const {position, payload_mass: mass, friction, shortfall} = robustness;
  return [`In a cell as rough as was aimed for, ${shortfall}. The margin is for errors of ` +
      `${(1000 * position).toFixed(1)} mm, ${percent(mass)} in mass and ${percent(friction)} in friction.`];
}

function headlineFigures({motion, robustness, statistics, joints, chain, steps, attempts}) {
  const planning = ['Planning time', `${Number(statistics.elapsed ?? 0).toFixed(2)} s`];
  if (!motion) {
    const distance = Number(statistics.best_goal_distance ?? 0);
    const searched = chain.length > 0 && Number.isFinite(distance);
    return [planning, ...(searched ? [['Nearest approach', `${distance.toFixed(2)} rad`]] : [])];
  }
  const least = robustness.margins?.[0];
  return [
    planning,
    ['Motion', `${motion.duration.toFixed(2)} s`],
    ['Peak torque, of its limit', percent(greatest(joints.map((j, i) => motion.peaks[i] / j.limit)))],
    steps ? ['Attempts given up', attempts.length] :
        ['RMS torque, of unsupported', percent(motion.rms / motion.unsupportedRms || 1)],
    ...(least ? [[`Least margin: ${lowerWords(least.kind, 'MARGIN_KIND_')}`, percent(Math.max(least.share, 0))]] : []),
  ];
}

// The label beside the title, and the sentence under it.
function verdict({ends, motion, status, message, faults, steps, attempts}) {
  const isSound = faults.length === 0;
  if (ends) {
    return isSound ? ['not planned yet', 'The start and the goal are free of collisions, and can be held.'] :
        ['cannot be planned', 'This must be put right first.'];
  }
  if (!status) return ['not planned yet', 'This is the cell as the job finds it. Only planning tells whether it can be done.'];
  // A job's message goes on to repeat the attempts, which have a list of their own.
  if (!motion) return [`no plan: ${lowerWords(status, 'PLAN_STATUS_')}`, attempts?.length ? message.split('\n')[0] : message];
  return isSound ? ['verified by replay', message] :
      [`does not hold in this ${steps ? 'job' : 'task'}`, 'Its replay breaks these rules.'];
}

function showOutcome(report) {
  const {motion, status, title, faults, rules, notes, drawingNotes} = report;
  const items = (texts) => texts.map((text) => html('li', {}, text));
  document.title = `${title} · INSAT`;
  document.body.classList.toggle('failed', Boolean(status && !motion) || faults.length > 0);
  byId('title').textContent = title;
  [byId('status').textContent, byId('message').textContent] = verdict(report);
  byId('faults').append(...items(faults));
  byId('notes').append(...items([...notes, ...robustnessNotes(report), ...drawingNotes]));
  byId('faults').hidden = faults.length === 0;
  byId('rules').append(...items(rules));
  byId('rules').hidden = rules.length === 0;
}

function showShapeKey({geoms, motion, chain, paths, steps}) {
  const has = (role) => geoms.some((geom) => geom.role === role);
  const entries = [
    ['start', 'start', true],
    ['goal', 'goal', true],
    ['robot', 'nearest approach', !motion && chain.length > 0],
    ['payload', steps ? 'loose object' : 'payload', has('payload')],
    ['support', 'may be leant on', has('support')],
    ['keepOff', 'keep off', has('keepOff')],
    ['cloud', 'sensed points', has('cloud')],
    ['path', 'waypoint or straight line', paths.some(({waypoints, lines}) => waypoints.length + lines.length > 0)],
    ['contact', 'contact force', motion?.contacts.length > 0],
  ];
  byId('shape-key').append(...entries.filter((entry) => entry[2]).map((entry) => keyEntry(...entry)));
}

// Returns a function that shows a frame. Without WebGL the charts still work.
function startViewer(report, frames) {
  if (!html('canvas').getContext('webgl')) {
    byId('hint').textContent = 'The 3D view needs WebGL, which this browser does not offer.';
    return () => {};
  }
  const viewer = new Viewer(byId('view'), report, frames);
  return (frame) => viewer.show(frame);
}

// Wires up the play button, the slider and dragging on a chart. Returns a function that seeks.
function startPlayer(frames, showFrame) {
  const scrub = byId('scrub');
  const last = frames.length - 1;
  const end = frames[last].time;
  let animation = null;
  const show = (index) => {
    scrub.value = index;
    document.body.style.setProperty('--cursor', `${100 * scrub.value / (last || 1)}%`);
    showFrame(frames[scrub.value]);
  };
  const seek = (index) => {
    cancelAnimationFrame(animation);
    animation = null;
    byId('play').textContent = 'Play';
    show(index);
  };
  const play = () => {
    const from = scrub.valueAsNumber < last ? frames[scrub.value].time : 0;
    const began = performance.now();
    const advance = () => {
      const index = Math.floor((from + (performance.now() - began) / 1000) / end * last);
      if (!(index < last)) return seek(last);
      show(index);
      animation = requestAnimationFrame(advance);
    };
    byId('play').textContent = 'Pause';
    advance();
  };
  scrub.max = last;
  scrub.oninput = () => seek(scrub.value);
  byId('play').onclick = () => (animation === null ? play() : seek(scrub.value));
  for (const chart of document.querySelectorAll('.track .plot')) {
    chart.onpointerdown = chart.onpointermove = (event) => {
      if (event.buttons !== 1) return;
      chart.setPointerCapture(event.pointerId);
      const {left, width} = chart.getBoundingClientRect();
      seek(Math.round((event.clientX - left) / width * last));
    };
  }
  return seek;
}

function showPlan(report) {
  const {frames} = report.motion;
  const showTorques = addTorqueCharts(byId('torques'), report.joints, report.motion);
  addContactTimeline(byId('contacts'), report.motion);
  const showPose = startViewer(report, frames);
  const showStep = report.steps && addStepTrack(byId('step-track'), report.steps, (index) => seek(index));
  const seek = startPlayer(frames, (frame) => {
    byId('clock').textContent = `${frame.time.toFixed(2)} s`;
    showTorques(frame);
    showStep?.(frame);
    showPose(frame);
  });
  seek(0);
}

function showFailure(report) {
  const nodes = report.chain.length > 0 ? report.chain : [{poses: report.start}];
  const frames = nodes.map(({poses}, index) => ({poses, index, time: index * NODE_TIME}));
  byId('torques').hidden = true;
  byId('controls').hidden = frames.length === 1;
  const showPose = startViewer(report, frames);
  startPlayer(frames, (frame) => {
    byId('clock').textContent = `node ${frame.index + 1} of ${frames.length}`;
    showPose(frame);
  })(frames.length - 1);
}

function showResult(report) {
  byId('figures').append(...headlineFigures(report).map((figure) => definition(...figure)));
  showSearch(report);
  if (report.run) showRun(report);
  (report.motion ? showPlan : showFailure)(report);
}

function showTask(report) {
  for (const id of ['torques', 'controls', 'search']) byId(id).hidden = true;
  if (report.ends) {
    showJoints(report);
    byId('joints').append(byId('notes'));
  }
  const frame = {poses: report.start};
  startViewer(report, [frame])(frame);
}

{
  const {shapes, path, ...data} = JSON.parse(byId('data').textContent);
  const report = {
    geoms: [], drawingNotes: [], chain: [], rules: [], ...shapes, ...data,
    faults: data.faults ?? [],
    paths: [{places: [], waypoints: [], lines: [], ...path}],
    ...(data.steps?.[0]?.motion && joinSteps(data)),
  };
  showOutcome(report);
  showShapeKey(report);
  if (report.steps) showSteps(report);
  (report.status ? showResult : showTask)(report);
}

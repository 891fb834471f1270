// A job: its steps joined into one replay, the list of them, and the attempts that were given up.

const FINGER_TIME = 0.4;  // s for which the fingers are shown opening or closing.

// Each step has a scene of its own, which numbers the bodies in its own way. Returns a function
// that takes the poses of `from`'s bodies to the order of `to`'s.
function poseOrder(from, to) {
  const keys = (names) => {
    let unnamed = 0;
    return names.map((name) => name || unnamed++);
  };
  const places = new Map(keys(from).map((key, body) => [key, body]));
  const bodies = keys(to).map((key) => places.get(key));
  return (poses) => poses && bodies.flatMap((body) => poses.slice(7 * body, 7 * body + 7));
}

// `place` makes each quaternion of unit length again.
function blendPoses(from, to, share) {
  return from.map((value, i) => {
    const first = i - i % 7;
    const alignment = [3, 4, 5, 6].reduce((sum, k) => sum + from[first + k] * to[first + k], 0);
    const sign = i - first >= 3 && alignment < 0 ? -1 : 1;
    return value + share * (sign * to[i] - value);
  });
}

// The fingers are held still in each step's scene, so their travel is drawn in while the arm rests:
// at the end of a grasp, and at the start of a release.
function moveFingers(steps) {
  const blend = (frames, time, poses) => {
    for (const frame of frames) {
      const share = 1 - Math.abs(frame.time - time) / FINGER_TIME;
      if (share > 0) frame.poses = blendPoses(frame.poses, poses, share);
    }
  };
  steps.forEach(({opens, frames, holding}, i) => {
    if (holding) blend(frames, frames.at(-1).time, holding);
    if (opens) blend(frames, frames[0].time, steps[i - 1].frames.at(-1).poses);
  });
}

// Returns what a single motion's report has, for all the steps in a row.
function joinSteps({bodies, steps: described}) {
  let begins = 0;
  const steps = described.map((step, index) => {
    const {motion, path, holding} = step;
    const reorder = poseOrder(step.bodies, bodies);
    const joined = {
      ...step, begins,
      frames: motion.frames.map((frame) =>
        ({...frame, step: index, time: begins + frame.time, poses: reorder(frame.poses)})),
      contacts: motion.contacts.map((contact) =>
        ({...contact, start: begins + contact.start, end: begins + contact.end})),
      path: {...path, waypoints: path.waypoints.map((mark) => ({...mark, poses: reorder(mark.poses)}))},
      holding: reorder(holding),
    };
    begins = joined.frames.at(-1).time + (motion.frames[1]?.time ?? motion.duration);
    return joined;
  });
  moveFingers(steps);
  const frames = steps.flatMap((step) => step.frames);
  const least = (step) => step.robustness.margins?.[0]?.share ?? Infinity;
  return {
    steps, start: frames[0].poses, goal: frames.at(-1).poses,
    paths: steps.map((step) => step.path),
    robustness: {margins: steps.reduce((a, b) => (least(b) < least(a) ? b : a)).robustness.margins},
    motion: {
      frames,
      contacts: steps.flatMap((step) => step.contacts),
      duration: steps.reduce((sum, {motion}) => sum + motion.duration, 0),
      peaks: steps[0].motion.peaks.map((_, j) => greatest(steps.map(({motion}) => motion.peaks[j]))),
      breaks: steps.slice(1).map((step) => step.begins),
    },
  };
}

// A button for each step, as wide as its part of the time axis. `seek` takes a frame's index.
// Returns a function that marks a frame's step.
function addStepTrack(container, steps, seek) {
  let first = 0;
  const buttons = steps.map(({label, name, action, frames}) => {
    const button = html('button', {type: 'button', title: label, style: `flex: ${frames.length} 1 0`},
        name || action);
    button.onclick = seek.bind(null, first);
    first += frames.length;
    return button;
  });
  container.append(html('span', {}, 'Steps'), html('div', {}, ...buttons));
  container.hidden = false;
  return ({step}) => {
    buttons.forEach((button, index) => button.classList.toggle('current', index === step));
    byId('caption').textContent = `${steps[step].label}: ${steps[step].action}`;
  };
}

function stepFigures({motion, begins}, joints) {
  const loads = joints.map(({limit}, j) => motion.peaks[j] / limit);
  const leaning = new Set(motion.contacts.map(({body, support}) => `${body} on ${support}`));
  return [
    `${begins.toFixed(2)} s`,
    `${motion.duration.toFixed(2)} s`,
    `${percent(greatest(loads))}, ${joints[loads.indexOf(greatest(loads))]?.name}`,
    [...leaning].join(', '),
  ];
}

function showSteps({steps, joints, motion, attempts}) {
  const row = (tag, texts) => html('tr', {}, ...texts.map((text) => html(tag, {}, text)));
  const titles = motion ? ['From', 'Motion', 'Peak torque, of its limit', 'Leans'] : [];
  byId('steps').append(html('table', {},
      html('thead', {}, row('th', ['Step', 'Does', ...titles])),
      html('tbody', {}, ...steps.map((step) => {
        const remarks = [...step.rules, ...robustnessNotes(step)];
        const does = html('div', {}, step.action, ...remarks.map((text) => html('small', {}, text)));
        return row('td', [step.label, does, ...(motion ? stepFigures(step, joints) : [])]);
      }))));
  byId('job').hidden = false;
  if (!motion) document.querySelector('main').append(byId('job'));  // Where the charts would be.
  byId('attempts').hidden = attempts.length === 0;
  byId('attempts').querySelector('ol').append(...attempts.map(({choice, reason}) =>
    html('li', {}, choice, html('small', {}, reason))));
}

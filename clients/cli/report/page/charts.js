// The charts that run along the replay's time axis.

const pathThrough = (points) => `M${points.map(([x, y]) => `${x},${-y}`).join('L')}`;

const rectangle = (left, right, bottom, top) =>
  `${pathThrough([[left, bottom], [right, bottom], [right, top], [left, top]])}Z`;

// Upright lines where one of a job's steps gives way to the next.
const breakLines = (times, [bottom, top]) =>
  svg('path', {class: 'break', d: times.map((time) => pathThrough([[time, bottom], [time, top]])).join('')});

// Stretches the given range, with y upwards, over whatever room the page gives it.
function plot([left, right], [bottom, top], ...paths) {
  const viewBox = [left, -top, right - left, top - bottom].join(' ');
  return html('div', {class: 'plot'}, svg('svg', {viewBox, preserveAspectRatio: 'none'}, ...paths));
}

// Returns a function that shows a frame's values beside the charts.
function addTorqueCharts(container, joints, {frames, peaks, breaks = []}) {
  const end = frames.at(-1).time;
  const readouts = joints.map((joint, j) => {
    const values = frames.flatMap((frame) => [frame.torque[j], frame.unsupported[j]]);
    // A blow can make the unsupported torque huge for an instant, which must not flatten the rest.
    const reach = (sign) => sign * Math.min(
        4 * joint.limit, Math.max(1.25 * joint.limit, 1.08 * greatest(values.map((v) => sign * v))));
    const curve = (name, series) => svg('path',
        {class: name, d: pathThrough(frames.map((frame) => [frame.time, frame[series][j]]))});
    const beyond = (sign) => rectangle(-end, 2 * end, sign * joint.limit, sign * 5 * joint.limit);
    const readout = html('output');
    container.append(html('div', {class: 'track'},
        html('div', {}, joint.name, readout,
            html('small', {}, `peak ${peaks[j].toFixed(1)} of ${joint.limit}`)),
        plot([0, end], [reach(-1), reach(1)],
            svg('path', {class: 'over', d: beyond(1) + beyond(-1)}),
            svg('path', {class: 'zero', d: pathThrough([[0, 0], [end, 0]])}),
            breakLines(breaks, [reach(-1), reach(1)]),
            curve('unsupported', 'unsupported'), curve('braced', 'torque'))));
    return readout;
  });
  const ticks = [0, 0.25, 0.5, 0.75, 1].map((x) => html('small', {}, `${(x * end).toFixed(1)} s`));
  container.append(html('div', {class: 'track axis'}, html('span'), html('div', {}, ...ticks)));
  return (frame) => joints.forEach(({unit}, j) => {
    readouts[j].textContent = `${frame.torque[j].toFixed(1)} ${unit}`;
  });
}

// A row for each pair of bodies: when they touch, and the normal force between them.
function addContactTimeline(container, {frames, contacts}) {
  const end = frames.at(-1).time;
  const samePair = (a) => (b) => a.body === b.body && a.support === b.support;
  const pairs = contacts.filter((contact, i) => contacts.findIndex(samePair(contact)) === i);
  for (const pair of pairs) {
    const intervals = contacts.filter(samePair(pair));
    const peak = greatest(intervals.map((interval) => interval.peakForce));
    const impact = greatest(intervals.map((interval) => interval.peakImpactForce));
    const forces = frames.map((frame) => [frame.time, frame.contacts.find(samePair(pair))?.normal ?? 0]);
    const top = 1.3 * peak || 1;
    container.append(html('div', {class: 'track'},
        html('div', {}, `${pair.body} on ${pair.support}`,
            html('small', {}, `up to ${peak.toFixed(1)} N; ${impact.toFixed(0)} in 20 ms`)),
        plot([0, end], [0, top],
            ...intervals.map((interval) =>
              svg('path', {class: 'touching', d: rectangle(interval.start, interval.end, 0, top)})),
            svg('path', {class: 'contact', d: pathThrough([[0, 0], ...forces, [end, 0]])}))));
  }
  if (pairs.length === 0) container.append(html('small', {}, 'The arm touches nothing.'));
}

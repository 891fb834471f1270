// A gateway's record: for each joint, what was measured over what was planned.

function showRun({joints, run}) {
  const times = [run.time[0], run.time.at(-1)];
  const curve = (name, values) =>
    svg('path', {class: name, d: pathThrough(values.map((value, i) => [run.time[i], value]))});
  const span = (values, least) => {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = Math.max(0.08 * (high - low), (least - (high - low)) / 2);
    return [low - margin, high + margin];
  };
  // The part before the plan begins is shaded.
  const chart = (range, ...paths) => plot(times, range,
      svg('path', {class: 'blend', d: rectangle(times[0], Math.max(times[0], 0), ...range)}),
      breakLines(run.breaks ?? [], range), ...paths);
  const zero = () => curve('zero', run.time.map(() => 0));

  const rows = run.joints.map((joint, j) => {
    const {name, limit, unit} = joints[j];
    const error = joint.position.map((value, i) => value - joint.planned_position[i]);
    const worst = greatest(error.map(Math.abs));
    const beyond = (sign) => rectangle(times[0] - 1, times[1] + 1, sign * limit, sign * 20 * limit);
    return html('div', {class: 'row'},
        html('div', {}, name,
            html('small', {class: joint.peak > limit ? 'passed' : ''},
                `peak ${joint.peak.toFixed(1)} of ${limit} ${unit}`),
            html('small', {}, `off by up to ${worst.toFixed(4)} rad`)),
        chart(span([...joint.torque, ...joint.planned_torque, -1.1 * limit, 1.1 * limit], 0),
            svg('path', {class: 'over', d: beyond(1) + beyond(-1)}), zero(),
            curve('planned', joint.planned_torque), curve('measured', joint.torque)),
        chart(span([...joint.position, ...joint.planned_position], 0.1),
            curve('planned', joint.planned_position), curve('measured', joint.position)),
        chart(span([-worst, worst], 0.02), zero(), curve('measured', error)));
  });
  const ticks = () => html('div', {}, ...[0, 0.25, 0.5, 0.75, 1].map((share) =>
    html('small', {}, `${(times[0] + share * (times[1] - times[0])).toFixed(1)} s`)));
  const titles = ['Torque', 'Position', 'Measured less planned position'];
  byId('run').append(
      html('div', {class: 'row heading'}, html('span'), ...titles.map((title) => html('small', {}, title))),
      ...rows, html('div', {class: 'row heading axis'}, html('span'), ...titles.map(ticks)));
  byId('run').hidden = false;
}

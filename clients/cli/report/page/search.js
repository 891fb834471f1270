// How the search went: its chain of nodes, its time and its counts.

const NODE_ORIGINS = {
  NODE_ORIGIN_START: ['start', 'start'],
  NODE_ORIGIN_SEED: ['braced', 'on a seed path'],
  NODE_ORIGIN_LATTICE: ['payload', 'lattice step'],
  NODE_ORIGIN_REUSE: ['goal', 'near miss, reused'],
};

const WORK_LABELS = {
  expansions: 'Nodes expanded',
  open_size: 'Nodes left in OPEN',
  seed_paths: 'Seed paths',
  edge_optimizations: 'Edges optimised',
  whole_optimizations: 'Whole trajectories optimised',
  deferred_optimizations: 'Optimisations never needed',
  reused_optimizations: 'Near misses reused',
  rejected_plans: 'Plans that failed verification',
  simulator_steps: 'Simulator steps',
};

function addChainChart(container, chain) {
  if (chain.length === 0) {
    container.append(html('small', {}, 'The search did not begin.'));
    return;
  }
  let covered = 0;
  const points = chain.map(({position}, i) => {
    if (i > 0) covered += Math.hypot(...position.map((q, j) => q - chain[i - 1].position[j]));
    return [i, covered];
  });
  const padded = (length) => [-0.06 * (length || 1), 1.06 * (length || 1)];
  const dots = chain.map(({origin}, i) => svg('path', {
    class: 'node', style: `--color: var(--${NODE_ORIGINS[origin]?.[0] ?? 'muted'})`,
    d: pathThrough([points[i], points[i]]),
  }));
  const used = Object.keys(NODE_ORIGINS).filter((name) => chain.some(({origin}) => origin === name));
  container.append(
      plot(padded(chain.length - 1), padded(covered),
          svg('path', {class: 'unsupported', d: pathThrough(points)}), ...dots),
      html('p', {class: 'key'}, ...used.map((name) => keyEntry(...NODE_ORIGINS[name])),
          `${covered.toFixed(2)} rad from the first node to the last`));
}

function addPhaseBars(container, phaseTimes) {
  const longest = greatest(Object.values(phaseTimes)) || 1;
  for (const [phase, time] of Object.entries(phaseTimes).sort((a, b) => b[1] - a[1])) {
    container.append(html('div', {class: 'track'},
        html('span', {}, phase, html('small', {}, `${Number(time).toFixed(3)} s`)),
        html('div', {class: 'bar', style: `width: ${100 * time / longest}%`})));
  }
}

function showSearch({chain, statistics, steps}) {
  if (steps) byId('chain').remove();  // Each step has a chain of its own.
  else addChainChart(byId('chain'), chain);
  addPhaseBars(byId('phases'), statistics.phase_times ?? {});
  byId('work').append(...Object.entries(WORK_LABELS).map(([name, label]) =>
    definition(label, Number(statistics[name] ?? 0).toLocaleString('en'))));
}

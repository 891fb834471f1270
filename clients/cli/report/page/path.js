// What a task asks of the way between its ends, in the 3D view.

const MARK_RADIUS = 0.03;  // Of the motion's radius: a goal's dot. The other marks follow from it.

// The places that the view must take in.
const pathPoints = ({places, waypoints, lines}) =>
  [...places, ...waypoints.map(({point}) => point), ...lines.flat()]
      .filter(Boolean).map((point) => new THREE.Vector3(...point));

function dotObject(point, radius, color) {
  return new THREE.Mesh(new THREE.SphereBufferGeometry(radius, 24, 12).translate(...point), surface(color, 0.8));
}

// An arrow in the direction of travel. It is drawn over everything, since it runs through the link.
function lineObject(ends, radius) {
  const [from, to] = ends.map((end) => new THREE.Vector3(...end));
  const length = from.distanceTo(to);
  const tip = Math.min(7 * radius, length / 2);
  const material = new THREE.MeshBasicMaterial({color: themeColor('path'), depthTest: false, transparent: true});
  const arrow = new THREE.Group().add(...[
    new THREE.CylinderBufferGeometry(radius, radius, length - tip, 12).translate(0, (length - tip) / 2, 0),
    new THREE.ConeBufferGeometry(2.8 * radius, tip, 16).translate(0, length - tip / 2, 0),
  ].map((geometry) => Object.assign(new THREE.Mesh(geometry, material), {renderOrder: 1})));
  arrow.position.copy(from);
  arrow.quaternion.setFromUnitVectors(new THREE.Vector3(0, 1, 0), to.sub(from).normalize());
  return arrow;
}

// `ghost` makes a ghost of the arm, from a colour and poses. `scale` is the motion's radius.
function pathObject({places, waypoints, lines}, ghost, scale) {
  const radius = MARK_RADIUS * scale;
  const group = new THREE.Group();
  for (const place of places) group.add(dotObject(place, radius, 'goal'));
  for (const {point, poses} of waypoints) {
    group.add(point ? dotObject(point, radius, 'path') : ghost('path', poses));
  }
  for (const ends of lines) group.add(lineObject(ends, radius / 5));
  return group;
}

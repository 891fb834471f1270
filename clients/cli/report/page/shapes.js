// MuJoCo's geoms as three.js objects. Sizes are MuJoCo's: half lengths, with z along a shape's axis.

const ROUND_SEGMENTS = 32;
const ENDLESS_PLANE_SIZE = 5;  // m, half of what is drawn.

function capsuleGeometry(radius, halfLength) {
  const geometry = new THREE.SphereBufferGeometry(radius, ROUND_SEGMENTS, 25);
  const {position} = geometry.attributes;
  for (let i = 0; i < position.count; ++i) {
    position.setY(i, position.getY(i) + Math.sign(position.getY(i)) * halfLength);
  }
  return geometry.rotateX(Math.PI / 2);
}

function terrainGeometry({size: [x, y, z], columns, heights}) {
  const rows = heights.length / columns;
  const geometry = new THREE.PlaneBufferGeometry(2 * x, 2 * y, columns - 1, rows - 1);
  // MuJoCo's first row is at -y, and three.js's at +y.
  heights.forEach((height, i) => {
    const row = rows - 1 - Math.floor(i / columns);
    geometry.attributes.position.setZ(row * columns + i % columns, z * height);
  });
  geometry.computeVertexNormals();
  return geometry;
}

function meshGeometry({vertices, faces}) {
  const indexed = new THREE.BufferGeometry();
  indexed.setAttribute('position', new THREE.Float32BufferAttribute(vertices, 3));
  indexed.setIndex(faces);
  const geometry = indexed.toNonIndexed();
  geometry.computeVertexNormals();
  return geometry;
}

function geometryOf(geom, meshes) {
  const [a, b, c] = geom.size;
  const ball = () => new THREE.SphereBufferGeometry(1, ROUND_SEGMENTS, ROUND_SEGMENTS / 2);
  return {
    box: () => new THREE.BoxBufferGeometry(2 * a, 2 * b, 2 * c),
    capsule: () => capsuleGeometry(a, b),
    cylinder: () =>
      new THREE.CylinderBufferGeometry(a, a, 2 * b, ROUND_SEGMENTS).rotateX(Math.PI / 2),
    ellipsoid: () => ball().scale(a, b, c),
    mesh: () => meshGeometry(meshes[geom.mesh]),
    plane: () =>
      new THREE.PlaneBufferGeometry(2 * (a || ENDLESS_PLANE_SIZE), 2 * (b || ENDLESS_PLANE_SIZE)),
    sphere: () => ball().scale(a, a, a),
    terrain: () => terrainGeometry(geom),
  }[geom.shape]();
}

function place(object, [x, y, z, qw, qx, qy, qz]) {
  object.position.set(x, y, z);
  object.quaternion.set(qx, qy, qz, qw).normalize();
}

function surface(color, opacity = 1) {
  return new THREE.MeshPhongMaterial({
    color: themeColor(color), specular: 0x181818, shininess: 40,
    opacity, transparent: opacity < 1, depthWrite: opacity === 1,
  });
}

function outline(geometry, color, opacity) {
  const material = new THREE.LineBasicMaterial({color: themeColor(color), transparent: true, opacity});
  return new THREE.LineSegments(new THREE.EdgesGeometry(geometry, 30), material);
}

// Some geoms, each fixed to its body. `makeObject` turns a geom into what is drawn for it.
class Figure {
  constructor(geoms, makeObject) {
    this.root = new THREE.Group();
    this.bodies = new Map();
    this.objects = geoms.map((geom) => {
      if (!this.bodies.has(geom.body)) this.bodies.set(geom.body, new THREE.Group());
      const object = makeObject(geom);
      place(object, [...geom.position, ...geom.orientation]);
      this.root.add(this.bodies.get(geom.body).add(object));
      return object;
    });
  }

  // `poses` has seven numbers for each body.
  pose(poses) {
    this.bodies.forEach((group, body) => place(group, poses.slice(7 * body, 7 * body + 7)));
    this.root.updateMatrixWorld(true);
    return this;
  }
}

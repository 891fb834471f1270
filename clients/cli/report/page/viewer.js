// The 3D view: the surroundings, the arm, its ghosts at the start and the goal, and contact forces.

const UP = new THREE.Vector3(0, 0, 1);
const FIELD_OF_VIEW = 30;        // Degrees.
const ELEVATIONS = [0.4, 0.8];   // rad, tried for the first view, the first preferred.
const FRAMED_ASPECT = 1.4;
const FILLED_SHARE = 0.88;       // Of the view, by the motion.
const AZIMUTHS = 24;
const SAMPLED_FRAMES = 8;
const GLASS_COVER = 0.25;        // How much glass counts as hiding what is behind it.
const SURROUNDINGS_REACH = 1.8;  // Of the arm's radius: how much of an unplanned task's cell is framed.
const FORCE_ARROW_LENGTH = 0.4;  // Of the motion's radius, for the greatest force.

class Viewer {
  // `frames` have `poses`, and `contacts` if they come from a replay. In a job they have a `step`,
  // which picks one of the report's `paths`.
  constructor(container, report, frames) {
    this.container = container;
    this.scene = new THREE.Scene();
    this.camera = new THREE.PerspectiveCamera(FIELD_OF_VIEW);
    this.camera.up.copy(UP);
    this.markers = [];
    this.contacts = [];
    this.peakForce = greatest(frames.flatMap(({contacts = []}) => contacts.map((c) => c.normal)));
    this.renderer = new THREE.WebGLRenderer({antialias: true, alpha: true});
    this.renderer.setPixelRatio(devicePixelRatio);
    this.renderer.shadowMap.enabled = true;
    this.renderer.shadowMap.type = THREE.PCFSoftShadowMap;
    container.append(this.renderer.domElement);

    const ghost = this.addFigures(report);
    const points = this.samplePoints([...frames.map((frame) => frame.poses), report.goal]);
    points.push(...report.paths.flatMap(pathPoints));
    this.bounds = new THREE.Sphere().setFromPoints(points);
    this.bounds.radius ||= 1;
    this.paths = report.paths.map((path) => pathObject(path, ghost, this.bounds.radius));
    this.scene.add(...this.paths);
    const direction = this.bestDirection(points, this.restingPlaces(report.steps ? frames : []));
    const showsCell = report.ends || (report.steps && !report.motion);
    this.frame(showsCell ? [...points, ...this.nearSurroundings()] : points, direction);
    if (showsCell) this.scene.add(new THREE.AxesHelper(0.4 * this.bounds.radius));
    this.addLights();

    const controls = new THREE.OrbitControls(this.camera, this.renderer.domElement);
    controls.target.copy(this.bounds.center);
    controls.enableKeys = false;
    controls.update();
    controls.addEventListener('change', () => this.draw());
    new ResizeObserver(() => this.draw()).observe(container);
  }

  // Returns a function that makes a further ghost of the arm, from a colour and poses.
  addFigures({geoms, meshes, start, goal, motion}) {
    const geometries = new Map(geoms.map((geom) => [geom, geometryOf(geom, meshes)]));
    const solid = (geom) => solidObject(geom, geometries.get(geom));
    const cloud = (geom) => cloudObject(geom, geometries.get(geom), FIELD_OF_VIEW);
    const sketch = (geom) => {
      const coarse = meshes?.[geom.mesh]?.sketch;
      const opacity = geom.role === 'keepOff' ? GLASS_COVER : 1;
      return new THREE.Mesh(coarse ? meshGeometry(coarse) : geometries.get(geom), surface(geom.role, opacity));
    };
    const fixed = geoms.filter((geom) => !isArm(geom) && geom.role !== 'cloud');
    this.armGeoms = geoms.filter(isArm);
    this.arm = new Figure(this.armGeoms, solid);
    this.clouds = new Figure(geoms.filter(({role}) => role === 'cloud'), cloud).pose(start);
    this.clouds.objects.forEach(shadeByHeight);
    this.sketches = new Figure(fixed, sketch).pose(start);  // Never drawn: rays are cast at them.
    this.scene.add(this.arm.root, this.clouds.root, new Figure(fixed, solid).pose(start).root);
    const ghost = (color, poses) => {
      const material = surface(color, motion ? 0.22 : 0.45);
      // Where a ghost and the arm coincide, the arm shows.
      Object.assign(material, {polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 4});
      const shell = (geom) => new THREE.Mesh(geometries.get(geom), material);
      return new Figure(this.armGeoms, shell).pose(poses).root;
    };
    this.scene.add(ghost('start', start));
    if (goal) this.scene.add(ghost('goal', goal));
    return ghost;
  }

  // Opposite corners of each of the arm's shapes, in a few of the poses.
  samplePoints(allPoses) {
    const poses = allPoses.filter(Boolean);
    const points = [];
    for (let i = 0; i <= SAMPLED_FRAMES; ++i) {
      this.arm.pose(poses[Math.round(i / SAMPLED_FRAMES * (poses.length - 1))]);
      points.push(...this.arm.objects.flatMap(corners));
    }
    return points;
  }

  // Where a job's loose objects are as each step begins.
  restingPlaces(frames) {
    return frames.filter(({step}, i) => i === 0 || step !== frames[i - 1].step).flatMap(({poses}) => {
      const loose = this.arm.pose(poses).objects.filter((_, i) => this.armGeoms[i].role === 'payload');
      return loose.map((object) => new THREE.Box3().setFromPoints(corners(object)).getCenter(new THREE.Vector3()));
    });
  }

  // The corners of the surroundings, with those that are far from the arm brought nearer.
  nearSurroundings() {
    const {center, radius} = this.bounds;
    return [...this.sketches.objects, ...this.clouds.objects].flatMap(corners).map((corner) =>
      corner.sub(center).clampLength(0, SURROUNDINGS_REACH * radius).add(center));
  }

  // The side from which the motion is widest and least hidden. The `focus`, if there is any, counts
  // as much as all the other points.
  bestDirection(points, focus) {
    const {center, radius} = this.bounds;
    const clarity = (group, direction) => {
      const across = new THREE.Vector3().crossVectors(UP, direction).normalize();
      const offsets = group.map((point) => point.clone().sub(center).dot(across));
      const width = greatest(offsets) + greatest(offsets.map((offset) => -offset));
      const few = group.filter((_, i) => i % Math.ceil(group.length / 60) === 0);
      const cover = few.map((point) => {
        const [hit] = new THREE.Raycaster(point, direction).intersectObjects(this.sketches.objects);
        return hit ? hit.object.material.opacity : 0;
      });
      const hidden = cover.reduce((a, b) => a + b, 0) / (few.length || 1);
      return width / radius - 4 * hidden;
    };
    const merit = (direction) => clarity(points, direction) + clarity(focus, direction) - 0.5 * direction.z;
    const views = ELEVATIONS.flatMap((elevation) => Array.from({length: AZIMUTHS}, (_, i) => {
      const azimuth = 2 * Math.PI * (i + 0.5) / AZIMUTHS;
      const direction = new THREE.Vector3(Math.cos(azimuth), Math.sin(azimuth), Math.tan(elevation));
      return {direction: direction.normalize(), merit: merit(direction)};
    }));
    const best = views.reduce((a, b) => (b.merit > a.merit ? b : a));
    // A little off square, so that boxes show three faces.
    return best.direction.applyAxisAngle(UP, 0.25);
  }

  // Backs away along `direction` until every point is in view.
  frame(points, direction) {
    const {center, radius} = this.bounds;
    const {camera} = this;
    camera.position.addVectors(center, direction);
    camera.lookAt(center);
    camera.updateMatrixWorld();
    const slope = FILLED_SHARE * Math.tan(THREE.Math.degToRad(FIELD_OF_VIEW / 2));
    const distances = points.map((point) => {
      const {x, y, z} = camera.worldToLocal(point.clone());
      return 1 + z + Math.max(Math.abs(x) / FRAMED_ASPECT, Math.abs(y)) / slope;
    });
    camera.position.copy(center).addScaledVector(direction, greatest([...distances, radius]));
    Object.assign(camera, {near: radius / 20, far: 100 * radius});
  }

  addLights() {
    const {center, radius} = this.bounds;
    const sky = new THREE.HemisphereLight(0xffffff, 0x30394d, 0.42);
    sky.position.copy(UP);
    const sun = new THREE.DirectionalLight(0xffffff, 0.4);
    sun.position.subVectors(this.camera.position, center).applyAxisAngle(UP, 0.7);
    sun.position.addScaledVector(UP, 4 * radius).add(center);
    sun.target.position.copy(center);
    sun.castShadow = true;
    sun.shadow.mapSize.set(2048, 2048);
    const reach = 1.3 * radius;
    Object.assign(sun.shadow.camera,
        {left: -reach, right: reach, top: reach, bottom: -reach, near: radius, far: 20 * radius});
    this.camera.add(new THREE.PointLight(0xffffff, 0.45));
    this.scene.add(sky, sun, sun.target, this.camera);
  }

  // An arrow along +y from a dot, drawn over everything else, and its label.
  addMarker() {
    const material = new THREE.MeshBasicMaterial(
        {color: themeColor('contact'), depthTest: false, transparent: true});
    const r = 0.008 * this.bounds.radius;
    const part = (geometry) => Object.assign(new THREE.Mesh(geometry, material), {renderOrder: 1});
    const shaft = part(new THREE.CylinderBufferGeometry(r, r, 1, 12).translate(0, 0.5, 0));
    const head = part(new THREE.ConeBufferGeometry(2.8 * r, 7 * r, 16));
    const arrow = new THREE.Group().add(shaft, head, part(new THREE.SphereBufferGeometry(2 * r)));
    const label = html('span', {class: 'force'});
    this.scene.add(arrow);
    this.container.append(label);
    this.markers.push({arrow, shaft, head, label});
  }

  show({poses, contacts = [], step = 0}) {
    this.arm.pose(poses);
    this.paths.forEach((path, i) => { path.visible = i === step; });
    while (this.markers.length < contacts.length) this.addMarker();
    this.markers.forEach(({arrow, shaft, head, label}, i) => {
      const contact = contacts[i];
      arrow.visible = Boolean(contact);
      label.hidden = !contact;
      if (!contact) return;
      const force = new THREE.Vector3(...contact.force);
      const share = Math.sqrt(contact.normal / (this.peakForce || 1));
      shaft.scale.y = head.position.y = Math.max(1e-4, FORCE_ARROW_LENGTH * this.bounds.radius * share);
      arrow.position.set(...contact.point);
      arrow.quaternion.setFromUnitVectors(new THREE.Vector3(0, 1, 0), force.normalize());
      label.textContent = `${contact.normal.toFixed(1)} N`;
    });
    this.draw();
  }

  draw() {
    const {clientWidth: width, clientHeight: height} = this.container;
    const size = this.renderer.getSize(new THREE.Vector2());
    if (size.x !== width || size.y !== height) this.renderer.setSize(width, height, false);
    this.camera.aspect = width / height;
    this.camera.zoom = Math.min(1, this.camera.aspect / FRAMED_ASPECT);
    this.camera.updateProjectionMatrix();
    this.renderer.render(this.scene, this.camera);
    for (const {head, label} of this.markers) {
      const tip = head.getWorldPosition(new THREE.Vector3()).project(this.camera);
      label.style.left = `${50 + 50 * tip.x}%`;
      label.style.top = `calc(${50 - 50 * tip.y}% - 8px)`;
    }
  }
}

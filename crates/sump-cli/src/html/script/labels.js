// Places a label for each dot of a scatter plot, clear of the dots and of the other labels. Plot
// has no such layout. All lengths are in pixels.

/** @typedef {{ left: number, top: number, right: number, bottom: number }} Box */
/** @typedef {{ x: number, y: number }} Point */
/** @typedef {Point & { radius: number, width: number, height: number }} Dot With its label's size. */
/** @typedef {{ box: Box, leader: [Point, Point] | null }} Placement */

/** From a dot's edge to its label. Past the first, a line joins them. */
const GAPS = [3, 14, 24, 36, 50, 68, 90, 120, 160];
const DIRECTIONS = 24;
/** Each label is placed again once all have a place, since the early ones chose blind. */
const PASSES = 4;

/** What a fault costs, against one for each pixel between a label and its dot. */
const COST = { hidden: 1e4, crossed: 90, ambiguous: 25, diagonal: 6 };

/**
 * @param {Dot[]} dots
 * @param {Box} bounds
 * @param {[Point, Point][]} lines Other lines of the chart, which are better left uncovered.
 */
export function placeLabels(dots, bounds, lines) {
  const traced = lines.flatMap(pointsAlong);
  const options = dots.map((dot) => candidates(dot, dots, bounds, traced));
  const chosen = options.map(([cheapest]) => cheapest);
  for (let pass = 0; pass < PASSES; pass++) {
    for (const [index, ours] of options.entries()) {
      const others = chosen.filter((_, other) => other !== index);
      let least = Infinity;
      for (const option of ours) {
        if (option.cost >= least) break;
        const cost = option.cost + d3.sum(others, (other) => conflict(option, other));
        if (cost < least) [least, chosen[index]] = [cost, option];
      }
    }
  }
  return /** @type {Placement[]} */ (chosen);
}

/** @typedef {Placement & { cost: number, path: Point[] }} Candidate */

/**
 * The places around a dot, cheapest first, costed against all that does not move.
 * @param {Dot} dot
 * @param {Dot[]} dots
 * @param {Box} bounds
 * @param {Point[]} traced
 * @returns {Candidate[]}
 */
function candidates(dot, dots, bounds, traced) {
  const neighbours = dots.filter((other) => other !== dot);
  const places = d3.cross(GAPS, d3.range(DIRECTIONS), (gap, direction) => {
    const angle = (2 * Math.PI * direction) / DIRECTIONS;
    const [dx, dy] = [Math.cos(angle), Math.sin(angle)];
    /** @type {(reach: number) => Point} */
    const out = (reach) => ({ x: dot.x + dx * reach, y: dot.y + dy * reach });
    const anchor = out(dot.radius + gap);
    const box = boxBeyond(anchor, dx, dy, dot);
    /** @type {Placement["leader"]} */
    const leader = gap > GAPS[0] ? [out(dot.radius), anchor] : null;
    const path = leader ? pointsAlong(leader) : [];

    let cost = gap + COST.diagonal * Math.abs(dy) - dx;
    if (!encloses(bounds, box)) cost += 10 * COST.hidden;
    if (traced.some((point) => distance(point, box) < 3)) cost += COST.ambiguous;
    for (const other of neighbours) {
      const clearance = distance(other, box) - other.radius;
      if (clearance < 1) cost += COST.hidden;
      else if (clearance < 8 && !leader) cost += COST.ambiguous;
      const inside = (/** @type {Point} */ { x, y }) =>
        Math.hypot(x - other.x, y - other.y) < other.radius;
      if (path.some(inside)) cost += COST.ambiguous;
    }
    return { box, leader, path, cost };
  });
  return d3.sort(places, (place) => place.cost);
}

/**
 * The box that touches `anchor` and lies beyond it in the direction (dx, dy).
 * @param {Point} anchor
 * @param {number} dx
 * @param {number} dy
 * @param {{ width: number, height: number }} size
 */
function boxBeyond(anchor, dx, dy, { width, height }) {
  const longer = Math.max(Math.abs(dx), Math.abs(dy));
  const left = anchor.x + ((dx / longer - 1) * width) / 2;
  const top = anchor.y + ((dy / longer - 1) * height) / 2;
  return { left, top, right: left + width, bottom: top + height };
}

/** @type {(a: Candidate, b: Candidate) => number} */
function conflict(a, b) {
  if (overlap(a.box, b.box)) return COST.hidden;
  /** @type {(path: Point[], box: Box) => boolean} */
  const cuts = (path, box) => path.some((point) => distance(point, box) === 0);
  return cuts(a.path, b.box) || cuts(b.path, a.box) ? COST.crossed : 0;
}

/** @param {[Point, Point]} line */
function pointsAlong([from, to]) {
  const steps = Math.ceil(Math.hypot(to.x - from.x, to.y - from.y) / 6);
  return d3.range(steps).map((step) => ({
    x: from.x + ((to.x - from.x) * step) / steps,
    y: from.y + ((to.y - from.y) * step) / steps,
  }));
}

/** @type {(point: Point, box: Box) => number} */
const distance = ({ x, y }, box) =>
  Math.hypot(Math.max(box.left - x, 0, x - box.right), Math.max(box.top - y, 0, y - box.bottom));

/**
 * Labels side by side need a space between them, or they read as one.
 * @type {(a: Box, b: Box) => boolean}
 */
const overlap = (a, b) =>
  a.left < b.right + 6 && b.left < a.right + 6 && a.top < b.bottom && b.top < a.bottom;

/** @type {(outer: Box, inner: Box) => boolean} */
const encloses = (outer, inner) =>
  inner.left >= outer.left &&
  inner.right <= outer.right &&
  inner.top >= outer.top &&
  inner.bottom <= outer.bottom;

// Plays the top view, and keeps a cursor on every time chart. "#t=3.2" in the address opens it paused there.
(() => {
  const scene = JSON.parse(document.getElementById("top-view").textContent);
  const [canvas, button, slider, speed] = ["canvas", "button", "input", "select"].map((tag) =>
    document.querySelector(`.player ${tag}`));
  const pen = canvas.getContext("2d"), lead = scene.cars[0], CORNERS = ["fl", "fr", "rl", "rr"];
  const WIDTH = 1190, HEIGHT = 380, TURN = 2 * Math.PI, SOFT = "#94a3b8", BRIGHT = "#f1f5f9", RED = "#f87171";
  const panel = "peak_fx_fl" in lead.frames ? 290 : 0, length = lead.nose - lead.tail, zoom = 215 / length;
  const start = lead.frames.t[0], end = Math.max(...scene.cars.map((car) => car.frames.t.at(-1)));

  function sample({ frames }, t) {
    const after = frames.t.findIndex((time) => time > t), i = after < 0 ? frames.t.length - 1 : Math.max(after, 1);
    const share = Math.min(1, Math.max(0, (t - frames.t[i - 1]) / (frames.t[i] - frames.t[i - 1] || 1)));
    const now = { index: i };
    for (const [name, values] of Object.entries(frames)) now[name] = values[i - 1] + share * (values[i] - values[i - 1]);
    return now;
  }

  function shape(trace, fill, stroke, width = 1) {
    pen.beginPath();
    trace();
    if (fill) { pen.fillStyle = fill; pen.fill(); }
    if (stroke) { pen.strokeStyle = stroke; pen.lineWidth = width; pen.stroke(); }
  }
  const line = (points, stroke, width) => shape(() => points.forEach(([x, y]) => pen.lineTo(x, y)), null, stroke, width);
  const disc = (x, y, radius, fill, stroke) => shape(() => pen.arc(x, y, radius, 0, TURN), fill, stroke);
  function placed(x, y, angle, draw) { pen.save(); pen.translate(x, y); pen.rotate(angle); draw(); pen.restore(); }
  function label(text, x, y, fill = SOFT, size = 12, align = "left") {
    Object.assign(pen, { fillStyle: fill, font: `${size}px ${getComputedStyle(canvas).fontFamily}`, textAlign: align });
    pen.fillText(text, x, y);
  }
  function arrow(x, y, fill, width) {
    const size = Math.hypot(x, y), head = Math.min(3.2 * width, size);
    placed(0, 0, Math.atan2(y, x), () => {
      line([[0, 0], [size - head, 0]], fill, width);
      shape(() => { pen.moveTo(size, 0); pen.lineTo(size - head, head / 2); pen.lineTo(size - head, -head / 2); }, fill);
    });
  }
  const share = (now, c) => ["fx", "fy"].map((force) => now[`${force}_${c}`] / Math.max(now[`peak_${force}_${c}`], 1) || 0);
  const heat = (use) => `hsl(${150 * (1 - Math.min(1, use) ** 2)} 80% 58%)`;
  const trail = ({ frames }, now) => [...frames.x.slice(0, now.index).map((x, i) => [x, frames.y[i]]), [now.x, now.y]];

  function drawRoad(camera) {
    const step = 10 ** Math.round(Math.log10(length / 3)), reach = WIDTH / zoom;
    for (let k = -Math.ceil(reach / step); k * step < reach; k++) {
      const x = (Math.round(camera.x / step) + k) * step, y = (Math.round(camera.y / step) + k) * step;
      line([[x, camera.y - reach], [x, camera.y + reach]], "#232e3f", 1 / zoom);
      line([[camera.x - reach, y], [camera.x + reach, y]], "#232e3f", 1 / zoom);
    }
    pen.setLineDash([8 / zoom, 8 / zoom]);
    line(scene.path, "#64748b", 1.2 / zoom);
    pen.setLineDash([]);
    const predicted = scene.predictions.findLast(({ t }) => t <= camera.t + 1e-3);
    if (predicted) line(predicted.points, "#facc15", 2 / zoom);
    for (const [x, y] of scene.cones) { disc(x, y, 6 / zoom, "#f97316"); disc(x, y, 2.2 / zoom, "#fff7ed"); }
  }

  function drawCar(car, now) {
    const half = car.width / 2, long = car.nose - car.tail, solid = car === lead;
    line(trail(car, now), car.colour, 2.5 / zoom);
    placed(now.x, now.y, now.yaw, () => {
      const corners = [0.35 * half, 0.7 * half, 0.7 * half, 0.35 * half];
      shape(() => pen.roundRect(car.tail, -half, long, car.width, corners), car.colour + (solid ? "66" : "22"),
        solid ? "#93c5fd" : car.colour, 1.5 / zoom);
      if (solid) shape(() => pen.roundRect(car.tail + 0.2 * long, -0.55 * half, 0.47 * long, 1.1 * half, corners), "#0f172a66");
      car.wheels.forEach(([x, y, radius, width], i) => placed(x, y, now[`steer_${CORNERS[i]}`] || 0, () => {
        const c = CORNERS[i], metres = (1.7 * long) / car.weight;
        shape(() => pen.roundRect(-radius, -width / 2, 2 * radius, width, width / 4), solid ? "#0b1120" : null,
          now[`fault_${c}`] ? RED : solid ? BRIGHT : car.colour, (now[`fault_${c}`] ? 3 : 1.2) / zoom);
        if (solid && `fx_${c}` in now)
          arrow(now[`fx_${c}`] * metres, now[`fy_${c}`] * metres, heat(Math.hypot(...share(now, c))), 3.5 / zoom);
      }));
    });
  }

  function drawCircles(now) {
    shape(() => pen.rect(WIDTH - panel, 0, panel, HEIGHT), "#131b27");
    label("Tyre force over available grip", WIDTH - panel / 2, 26, SOFT, 13, "center");
    CORNERS.forEach((c, i) => placed(WIDTH - panel + 78 + 134 * (i % 2), 108 + 162 * (i >> 1), 0, () => {
      const radius = 56, point = (frame) => share(frame, c).map((part) => -radius * part).reverse();
      const use = Math.hypot(...share(now, c));
      disc(0, 0, radius, "#1b2432", now[`fault_${c}`] ? RED : "#64748b");
      disc(0, 0, radius / 2, null, "#2c394d");
      line([[-radius, 0], [radius, 0]], "#2c394d", 1);
      line([[0, -radius], [0, radius]], "#2c394d", 1);
      line(Array.from({ length: 24 }, (_, k) => point(sample(lead, now.t - k / 30))), "#64748b", 1.2);
      arrow(...point(now), heat(use), 3);
      label(`${c.toUpperCase()}  ${Math.round(100 * use)}%`, 0, radius + 20, BRIGHT, 13, "center");
    }));
  }

  function drawFigures(now, t) {
    const slip = Math.hypot(now.vx, now.vy) > 0.1 ? (Math.atan2(now.vy, Math.abs(now.vx)) * 360) / TURN : NaN;
    [["time", t, 2, " s"], ["speed", 3.6 * Math.hypot(now.vx, now.vy || 0), 1, " km/h"],
      ["lateral acceleration", now.ay, 1, " m/s²"], ["sideslip", slip, 2, "°"]]
      .filter(([, value]) => Number.isFinite(value)).forEach(([name, value, decimals, unit], i) => {
        label(name, 20 + 135 * i, 26);
        label(value.toFixed(decimals) + unit, 20 + 135 * i, 48, BRIGHT, 19);
      });
    if (scene.cars.length > 1) scene.cars.forEach((car, i) => {
      const y = HEIGHT - 18 * (scene.cars.length - i);
      disc(24, y - 4, 5, car.colour);
      label(car.name, 36, y, BRIGHT, 13);
    });
  }

  const cursors = [...document.querySelectorAll("svg[data-time]")].map((chart) => {
    const [low, high, left, right, bottom] = chart.dataset.time.split(" ").map(Number);
    const cursor = chart.appendChild(document.createElementNS(chart.namespaceURI, "path"));
    cursor.classList.add("cursor");
    chart.style.cursor = "crosshair";
    chart.onclick = ({ clientX, clientY }) => {
      const { x } = new DOMPoint(clientX, clientY).matrixTransform(chart.getScreenCTM().inverse());
      seek(low + ((x - left) / (right - left)) * (high - low));
    };
    return (t) => cursor.setAttribute("d", t < low || t > high ? "" :
      `M${left + ((t - low) / (high - low)) * (right - left)} 8V${bottom}`);
  });

  let time = start, playing = false, request = 0;
  function draw() {
    const scale = (canvas.clientWidth * devicePixelRatio) / WIDTH, now = sample(lead, time);
    Object.assign(canvas, { width: WIDTH * scale, height: HEIGHT * scale });
    pen.scale(scale, scale);
    pen.lineJoin = "round";
    placed((WIDTH - panel) / 2, HEIGHT / 2 + 16, 0, () => {
      pen.scale(zoom, -zoom);
      pen.translate(-now.x, -now.y);
      drawRoad(now);
      for (const car of [...scene.cars].reverse()) drawCar(car, sample(car, time));
    });
    if (panel) drawCircles(now);
    drawFigures(now, time);
    slider.value = time;
    cursors.forEach((move) => move(time));
  }
  function play(on) {
    playing = on;
    button.textContent = on ? "Pause" : "Play";
    cancelAnimationFrame(request);
    let last;
    const advance = (clock) => {
      time += Math.min(0.1, (clock - (last ?? clock)) / 1000) * speed.value;
      if (time > end) time = start;
      last = clock;
      if (canvas.getBoundingClientRect().bottom > 0) draw();
      request = requestAnimationFrame(advance);
    };
    if (on) request = requestAnimationFrame(advance);
  }
  function seek(t) { time = Math.min(end, Math.max(start, t)); play(false); draw(); }

  Object.assign(slider, { min: start, max: end, oninput: () => seek(Number(slider.value)) });
  button.onclick = () => play(!playing);
  addEventListener("resize", draw);
  const asked = location.hash.match(/t=([\d.]+)/);
  seek(asked ? Number(asked[1]) : start);
  play(!asked && !matchMedia("(prefers-reduced-motion: reduce)").matches);
})();

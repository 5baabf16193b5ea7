//! The evidence field: for each cell of a window, how much it looks like a peak of some track.

use multiversion::multiversion;

use crate::fingerprint::{BINS, Envelope, Row, log2};

/// Zeros before and after each bin's frames.
const MARGIN: usize = 8;
/// Alignments that one pass scores: from `SHIFTS / 2` frames early, on.
pub const SHIFTS: usize = 8;

/// A track's peak, in a window's coordinates.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub frame: f32,
    pub bin: f32,
    pub weight: f32,
}

#[derive(Clone, Debug)]
pub struct Recipe {
    pub smooth: f32,
    pub floor: f32,
    pub floor_frames: usize,
    pub floor_bins: usize,
    pub recent: f32,
    pub recent_frames: usize,
    pub radius: usize,
    pub mean: f32,
    pub mix: f32,
    pub clamp: f32,
    pub least: f32,
    pub sharp: f32,
    pub ahead: f32,
    pub view: usize,
    pub local: f32,
    pub rw: f32,
    pub rep: f32,
    pub bw: f32,
    pub own: f32,
    pub pers: f32,
}

impl Recipe {
    pub fn parse(spec: &str) -> Self {
        let get = |name: &str, default: f32| {
            spec.split(',')
                .find_map(|kv| kv.strip_prefix(name)?.strip_prefix('=')?.parse().ok())
                .unwrap_or(default)
        };
        Recipe {
            smooth: get("smooth", 1.0),
            floor: get("floor", 1.0),
            floor_frames: get("ff", 12.0) as usize,
            floor_bins: get("fb", 96.0) as usize,
            recent: get("recent", 0.4),
            recent_frames: get("rf", 13.0) as usize,
            radius: get("radius", 32.0) as usize,
            mean: get("mean", 1.0),
            mix: get("mix", 0.5),
            clamp: get("clamp", 100.0),
            least: get("least", 0.003),
            sharp: get("sharp", 0.0),
            ahead: get("ahead", 0.0),
            view: get("view", 0.0) as usize,
            local: get("local", 0.0),
            rw: get("rw", 15.0),
            rep: get("rep", 0.0),
            bw: get("bw", 0.0),
            own: get("own", 0.0),
            pers: get("pers", 0.0),
        }
    }
}

pub fn recipes() -> &'static [Recipe] {
    static ALL: std::sync::LazyLock<Vec<Recipe>> = std::sync::LazyLock::new(|| {
        std::env::var("RECIPES")
            .unwrap_or("view=0;view=1".into())
            .split(';')
            .map(Recipe::parse)
            .collect()
    });
    &ALL
}

/// Stored bin by bin, so that one vector holds a cell under several shifts in time.
pub struct Field {
    frames: usize,
    cells: Vec<f32>,
}

impl Field {
    pub fn new(power: &[Row], recipe: &Recipe) -> Self {
        build(power, recipe)
    }

    fn stride(&self) -> usize {
        self.frames + 2 * MARGIN
    }

    fn holds(&self, mark: &Mark) -> bool {
        (0.0..self.frames as f32).contains(&mark.frame)
            && (0.0..(BINS - 1) as f32).contains(&mark.bin)
    }

    /// The field's weighted sum at the marks, in standard deviations of a sum of independent cells,
    /// for each of [`SHIFTS`] shifts of the marks.
    pub fn scores(&self, marks: &[Mark]) -> [f32; SHIFTS] {
        scores(self, marks)
    }

    /// The true standard deviation of that score by chance, from every far shift around the window.
    pub fn chance_spread(&self, marks: &[Mark]) -> f32 {
        let profile = self.profile(marks);
        let near = (self.frames / 4).min(crate::knob!("NEAR", 4.0) as usize);
        let far = &profile[near..self.frames - near];
        (far.iter().map(|score| score * score).sum::<f32>() / far.len() as f32).sqrt()
    }

    /// The field's weighted sum at the marks of each frame.
    pub fn support(&self, marks: &[Mark]) -> Vec<f32> {
        let mut sums = vec![0.0; self.frames];
        for mark in marks.iter().filter(|mark| self.holds(mark)) {
            sums[mark.frame as usize] += mark.weight * self.at(mark);
        }
        sums
    }

    pub fn profile(&self, marks: &[Mark]) -> Vec<f32> {
        profile(self, marks)
    }

    pub fn at(&self, mark: &Mark) -> f32 {
        if !self.holds(mark) {
            return 0.0;
        }
        self.cells[(mark.bin + 0.5) as usize * self.stride() + MARGIN + (mark.frame + 0.5) as usize]
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn profile(field: &Field, marks: &[Mark]) -> Vec<f32> {
    let mut sums = vec![0.0; field.frames];
    let mut energy = f32::MIN_POSITIVE;
    for mark in marks.iter().filter(|mark| field.holds(mark)) {
        let cells =
            &field.cells[(mark.bin + 0.5) as usize * field.stride() + MARGIN..][..field.frames];
        let (before, after) = cells.split_at((mark.frame + 0.5) as usize);
        let (early, late) = sums.split_at_mut(after.len());
        early.iter_mut().zip(after).for_each(|(sum, cell)| *sum += mark.weight * cell);
        late.iter_mut().zip(before).for_each(|(sum, cell)| *sum += mark.weight * cell);
        energy += mark.weight * mark.weight;
    }
    sums.iter_mut().for_each(|sum| *sum /= energy.sqrt());
    sums
}

#[multiversion(targets("x86_64+avx2"))]
fn scores(field: &Field, marks: &[Mark]) -> [f32; SHIFTS] {
    let mut sums = [0.0; SHIFTS];
    let mut energy = f32::MIN_POSITIVE;
    for mark in marks.iter().filter(|mark| field.holds(mark)) {
        let (frame, bin) = (mark.frame as u32, mark.bin as u32);
        let (later, higher) = (mark.frame - frame as f32, mark.bin - bin as f32);
        let corner = bin as usize * field.stride() + MARGIN + frame as usize - SHIFTS / 2;
        let low = &field.cells[corner..][..SHIFTS + 1];
        let high = &field.cells[corner + field.stride()..][..SHIFTS + 1];
        for shift in 0..SHIFTS {
            let between = |cells: &[f32]| cells[shift] + later * (cells[shift + 1] - cells[shift]);
            sums[shift] += mark.weight * (between(low) + higher * (between(high) - between(low)));
        }
        energy += mark.weight * mark.weight;
    }
    sums.map(|sum| sum / energy.sqrt())
}

#[multiversion(targets("x86_64+avx2"))]
fn build(power: &[Row], r: &Recipe) -> Field {
    let frames = power.len();
    let mut envelopes = Vec::with_capacity(frames);
    for row in power {
        envelopes.push(Envelope::of(row, r.floor_bins));
    }
    let mut own = [0.0f32; BINS];
    if r.own != 0.0 {
        for row in power {
            for n in 0..BINS {
                own[n] += row[n] * (r.own / frames as f32);
            }
        }
    }
    let mut levels: Vec<Row> = Vec::with_capacity(frames);
    let mut scratch = [0.0; BINS];
    for t in 0..frames {
        Envelope::mean(
            envelopes[t.saturating_sub(r.floor_frames)..frames.min(t + r.floor_frames + 1)].iter(),
        )
        .fill(&mut scratch);
        let (a, b, c) = (&power[t.saturating_sub(1)], &power[t], &power[(t + 1).min(frames - 1)]);
        let mut row = [0.0; BINS];
        let k = 1.0 / (1.0 + 2.0 * r.smooth);
        for n in 0..BINS {
            row[n] =
                log2((b[n] + r.smooth * (a[n] + c[n])) * k + r.floor * scratch[n] + own[n] + 1e-12);
        }
        Envelope::of(&row, r.radius).fill(&mut scratch);
        for n in 0..BINS {
            row[n] -= scratch[n];
        }
        if r.sharp != 0.0 {
            scratch = row;
            for n in 3..BINS - 3 {
                row[n] -= r.sharp
                    * 0.25
                    * (scratch[n - 2] + scratch[n + 2] + scratch[n - 3] + scratch[n + 3]);
            }
        }
        levels.push(row);
    }
    let mut mean = [0.0f32; BINS];
    for row in &levels {
        for n in 0..BINS {
            mean[n] += row[n];
        }
    }
    for n in 0..BINS {
        mean[n] *= r.mean / frames as f32;
    }
    for row in &mut levels {
        for n in 0..BINS {
            row[n] -= mean[n];
        }
    }
    let mut out: Vec<Row> = levels.clone();
    let mut sum = [0.0f32; BINS];
    let k = r.recent / r.recent_frames as f32;
    for t in 0..frames {
        for n in 0..BINS {
            sum[n] += levels[t][n];
        }
        if t >= r.recent_frames {
            for n in 0..BINS {
                sum[n] -= levels[t - r.recent_frames][n];
            }
        }
        for n in 0..BINS {
            out[t][n] -= k * sum[n];
        }
    }
    if r.ahead != 0.0 {
        let mut sum = [0.0f32; BINS];
        let k = r.ahead / r.recent_frames as f32;
        for t in (0..frames).rev() {
            for n in 0..BINS {
                sum[n] += levels[t][n];
            }
            if t + r.recent_frames < frames {
                for n in 0..BINS {
                    sum[n] -= levels[t + r.recent_frames][n];
                }
            }
            for n in 0..BINS {
                out[t][n] -= k * sum[n];
            }
        }
    }
    if r.local != 0.0 {
        let mut envs = Vec::new();
        let mut total = 0.0;
        for row in &out {
            for n in 0..BINS {
                scratch[n] = row[n] * row[n];
            }
            total += scratch.iter().step_by(4).sum::<f32>();
            envs.push(Envelope::of(&scratch, 128));
        }
        let total = total * 4.0 / (frames * BINS) as f32;
        for t in 0..frames {
            Envelope::mean(envs[t.saturating_sub(2)..frames.min(t + 3)].iter()).fill(&mut scratch);
            for n in 0..BINS {
                out[t][n] /= (1.0 - r.local + r.local * scratch[n] / (total + 1e-9)).sqrt();
            }
        }
    }
    let mut var = [0.0f32; BINS];
    for row in &out {
        for n in 0..BINS {
            var[n] += row[n] * row[n];
        }
    }
    for n in 0..BINS {
        var[n] /= frames as f32;
    }
    let all = var.iter().sum::<f32>() / BINS as f32;
    let mut scale = [0.0f32; BINS];
    for n in 0..BINS {
        scale[n] = 1.0 / (r.mix * var[n] + (1.0 - r.mix) * all + r.least).sqrt();
    }
    if r.bw != 0.0 {
        Envelope::of(&var, 64).fill(&mut scratch);
        for n in 0..BINS {
            scale[n] *= ((scratch[n] + 1e-6) / (all + 1e-6)).powf(r.bw);
        }
    }
    if r.pers != 0.0 {
        // How much of a band's pattern outlasts the window: none, in noise.
        let (mut c, mut v) = ([0.0f32; BINS], [0.0f32; BINS]);
        for t in 0..frames {
            for n in 0..BINS {
                let x = levels[t][n] + mean[n];
                v[n] += x * x;
                c[n] += x * (levels[t.saturating_sub(6)][n] + mean[n]);
            }
        }
        Envelope::of(&c, 48).fill(&mut scratch);
        c = scratch;
        Envelope::of(&v, 48).fill(&mut scratch);
        for n in 0..BINS {
            let p = (c[n] / (scratch[n] + 1e-6)).max(0.0) + 0.03;
            scale[n] *= p / (p + r.pers);
        }
    }
    let mut mean = [0.0f32; BINS];
    for row in &mut out {
        for n in 0..BINS {
            row[n] = (row[n] * scale[n]).clamp(-r.clamp, r.clamp);
            mean[n] += row[n];
        }
    }
    for n in 0..BINS {
        mean[n] *= if r.mean == 1.0 { 1.0 / frames as f32 } else { 0.0 };
    }
    let stride = frames + 2 * MARGIN;
    let mut cells = vec![0.0; BINS * stride];
    for (n0, strip) in cells.chunks_mut(16 * stride).enumerate() {
        for (t, row) in out.iter().enumerate() {
            for n in 0..16 {
                strip[n * stride + MARGIN + t] = row[n0 * 16 + n] - mean[n0 * 16 + n];
            }
        }
    }
    Field { frames, cells }
}

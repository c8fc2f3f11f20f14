// Plays what the figures at the listener say, as nearly as Web Audio can. It is not the runtime.

/** Where the low and the middle pair of octaves end. */
const CROSSOVERS_HZ = [355, 1410];

/** One sound gives way to the next over about this long. */
const FADE_S = 0.05;

const amplitude = (db) => 10 ** (db / 20);

class Sketch {
  context = new AudioContext();
  volume = new GainNode(this.context);
  #buffers = new Map();
  /** By "ambience" and "source": the loop that plays, and the gain that ends its way out. */
  #voices = {};

  constructor() {
    const limiter = new DynamicsCompressorNode(this.context, { threshold: -3, knee: 0, ratio: 20 });
    this.volume.connect(limiter).connect(this.context.destination);
  }

  /** The ambience's preview that is nearest in level, brought to the level and the colour here. */
  async ambience(index, row) {
    const cost = (clip) => (clip.ambience === index ? Math.abs(clip.level - row.level[0]) : Infinity);
    const at = row && cheapest(data.previews, cost);
    if (at === null) return this.stop("ambience");
    const { treble } = data.previews[at];
    const colour = new BiquadFilterNode(this.context, {
      type: "highshelf", frequency: 2000, gain: row.treble[0] - treble,
      // One ear of the clip is enough, since its direction is another place's.
      channelCount: 1, channelCountMode: "explicit", channelInterpretation: "discrete",
    });
    const panner = colour.connect(new StereoPannerNode(this.context, { pan: 0.8 * row.bearing[0] }));
    const clip = document.querySelectorAll("#previews audio")[at].src;
    const buffer = await this.#decoded(clip);
    const power = buffer.getChannelData(0).reduce((sum, sample) => sum + sample * sample, 1e-9) / buffer.length;
    // The panner gives each ear half of the power.
    const gainDb = row.level[0] + data.ambiences[index].gain - 10 * Math.log10(power / 2);
    return this.#play("ambience", buffer, colour, panner, gainDb);
  }

  /** A dry sound through three bands of noise, each shaped by its decay curve. */
  async source(dry, row) {
    if (!row) return this.stop("source");
    const [input, output] = [new GainNode(this.context), new GainNode(this.context)];
    BAND_NAMES.forEach((_, band) => {
      const edges = [["highpass", CROSSOVERS_HZ[band - 1]], ["lowpass", CROSSOVERS_HZ[band]]];
      // Two Butterworth sections make a Linkwitz-Riley edge. This Q is in dB.
      const filters = [...edges, ...edges].filter(([, hz]) => hz)
        .map(([type, frequency]) => new BiquadFilterNode(this.context, { type, frequency, Q: -3.01 }));
      const room = new ConvolverNode(this.context, { disableNormalization: true, buffer: this.#response(row, band) });
      [input, ...filters, room, output].reduce((from, to) => from.connect(to));
    });
    return this.#play("source", await this.#decoded(dry.wav), input, output, -dry.boost);
  }

  stop(kind) {
    const { loop, gain } = this.#voices[kind] ?? {};
    this.#voices[kind] = undefined;
    gain?.gain.setTargetAtTime(0, this.context.currentTime, FADE_S / 3);
    loop?.stop(this.context.currentTime + 2 * FADE_S);
  }

  #response(row, band) {
    const { sampleRate } = this.context;
    const curve = decayOf(row, band, -70).slice(1).map(([time, db]) => [Math.round(time * sampleRate), db]);
    const buffer = new AudioBuffer({ numberOfChannels: 2, length: curve.at(-1)[0] + 1, sampleRate });
    for (const ear of [0, 1]) {
      const samples = buffer.getChannelData(ear);
      for (let piece = 1; piece < curve.length; piece++) {
        const [[from, fromDb], [to, toDb]] = [curve[piece - 1], curve[piece]];
        const kept = amplitude((2 * (toDb - fromDb)) / (to - from));
        let left = amplitude(2 * (row.level[band] + fromDb));
        for (let at = from; at < to; at++, left *= kept) {
          samples[at] = (Math.random() < 0.5 ? 1 : -1) * Math.sqrt(Math.max(left * (1 - kept), 0));
        }
      }
      const side = (ear ? 0.8 : -0.8) * row.bearing[0];
      samples[0] += amplitude(row.direct[band]) * Math.sqrt(1 + side);
    }
    return buffer;
  }

  async #decoded(address) {
    if (!this.#buffers.has(address)) {
      this.#buffers.set(address, await this.context.decodeAudioData(bytesOf(address.split(",")[1]).buffer));
    }
    return this.#buffers.get(address);
  }

  #play(kind, buffer, input, output, gainDb) {
    const now = this.context.currentTime;
    const loop = new AudioBufferSourceNode(this.context, { buffer, loop: true });
    const gain = new GainNode(this.context, { gain: 0 });
    gain.gain.setTargetAtTime(amplitude(gainDb), now, FADE_S / 3);
    loop.connect(input);
    output.connect(gain).connect(this.volume);
    loop.onended = () => gain.disconnect();
    // The loop keeps the clock's time, so a move does not start it again.
    loop.start(now, now % buffer.duration);
    this.stop(kind);
    this.#voices[kind] = { loop, gain };
  }
}

// The parts of the API that the dashboard uses; docs/api.md describes them.

interface Factor {
  name: string;
  title: string;
  key: string;
  unit: string;
}

interface Level extends Factor {
  value: number | string;
  text: string;
}

interface BenchFactor extends Factor {
  setpoint_key: string;
  control: string;
  slow: boolean;
  has_sensor: boolean;
  reading: number | null;
  setpoint: number | null;
}

interface Span {
  value_s: number | null;
  low_s: number;
  high_s: number | null;
}

interface StressAtEnd {
  voltage_kV: number | null;
  text: string;
}

interface Program {
  name: string;
  type: string;
  text: string;
  factors: Factor[];
  cycles: number | null;
  end_s: number | null;
}

interface ProgramPosition extends Program {
  position_s: number;
  place: string;
  levels: Level[];
}

interface ProgramSegment {
  duration_s: number | null;
  from: Record<string, number>;
  to: Record<string, number>;
}

interface ProgramSpecimen {
  outcome: string;
  lifespan_s: number;
  at_end: StressAtEnd | null;
  programmed: Record<string, number>;
}

interface RunProgram {
  campaign: string;
  run: number;
  program: Program | null;
  segments: ProgramSegment[];
  applied: { exposure_s: number; levels: Record<string, number> }[];
  specimens: ProgramSpecimen[];
}

interface Channel {
  channel: number;
  specimen: string;
  state: string;
  exposure_s?: number;
  lifespan_s?: number;
  levels: Level[];
  at_end: StressAtEnd | null;
  in_use: boolean;
  out_of_service: string | null;
}

interface Fault {
  text: string;
  remedy: string;
  cleared: boolean;
  consequence: boolean;
  main: boolean;
}

interface QueuedCampaign {
  name: string;
  finished_runs: number;
  runs: number;
  adaptive: boolean;
}

interface Run {
  number: number;
  stress: string;
  program: ProgramPosition | null;
  manual: Level[];
  given_at_load: (Factor & { example: string })[];
  flags: string[];
  open: boolean;
  max_exposure_s: number | null;
  resumes: number;
  most_resumes: number | null;
  bench_changes: string[];
}

interface FinishDates {
  run_end: { text: string } | null;
  person_needed: { text: string };
  reload: { text: string };
  campaign_end: { text: string };
  note: string;
}

interface Estimates {
  /** Only on a bench with working hours. */
  dates?: FinishDates;
  run_end: Span | null;
  person_needed: Span | null;
  campaign_end: Span | null;
  note: string;
}

interface UnmetCondition {
  condition: string;
  reason: string;
  remaining_s: number | null;
}

interface Status {
  bench: string;
  simulated: boolean;
  authorized: boolean;
  state: string;
  summary: string;
  next_action: string;
  verbs: string[];
  warnings: string[];

  hv: string;
  safe_to_open: boolean;
  voltage_unverified: boolean;
  unsafe_because?: UnmetCondition[];
  interlock_closed: boolean | null;
  temperature_C: number | null;
  needs_gloves: boolean;
  polarity: string;
  factors: BenchFactor[];

  campaign: QueuedCampaign | null;
  queue: QueuedCampaign[];
  run: Run | null;
  channels: Channel[];
  estimates: Estimates | null;

  faults: Fault[];
  automatic_resume: { in_s: number | null } | null;
  bench_channels: number;
  out_of_service: { channel: number; reason: string }[];
  notifications: { undelivered: number; dropped: number; failure: string | null } | null;
  backup: { newest_at: string | null; failure: string | null } | null;
}

interface StoredCampaign {
  name: string;
  state: string;
  simulated: boolean;
  runs: number;
  finished_runs: number;
  lifespans: number;
  submitted_at: string;
  ended_at: string | null;
}

interface PlannedRun {
  number: number;
  role: string;
  stress: string;
  program: Program | null;
}

interface StoredRun extends PlannedRun {
  state: string;
  end_reason: string | null;
  loaded_at: string | null;
  specimens: number;
  failures: number;
  flags: string[];
  bench_files: number;
}

interface Amendment {
  campaign: string;
  changes: string[];
  added: PlannedRun[];
  withdrawn: PlannedRun[];
  notes: string[];
  token: string;
}

interface TracedFactor extends Factor {
  slow: boolean;
  readings: [number, number | null][];
  setpoints: [number, number | null][];
}

interface RunTraces {
  campaign: string;
  run: number;
  factors: TracedFactor[];
}

interface WeibullSeries {
  name: string;
  points: { lifespan_s: number; share_failed: number | null }[];
  scale: (Span & { value_s: number }) | null;
  shape: { value: number; low: number; high: number | null } | null;
}

interface WeibullPlot {
  run: number | null;
  confidence: number;
  mixes_levels: boolean;
  moving_stress: boolean;
  series: WeibullSeries[];
}

interface OfferedFactor extends Factor {
  control: string;
  low: number | null;
  high: number | null;
}

interface BenchOffer {
  channels: number;
  polarity: string;
  factors: OfferedFactor[];
}

interface Life extends Span {
  classical?: Span;
}

interface Figure {
  value: number;
  low: number | null;
  high: number | null;
}

interface Prediction {
  condition: string;
  reason?: string;
  median?: Life;
  b10?: Life;
  bounds?: string;
  warnings: string[];
}

interface MissionPhase {
  share: number;
  condition: string;
  damage_share: number | null;
}

interface MissionLife extends Omit<Prediction, "condition"> {
  name: string;
  phases: MissionPhase[];
}

interface Effect {
  name: string;
  estimate: number;
  low: number | null;
  high: number | null;
}

interface Model {
  name: string;
  method: string;
  reason?: string;
  missing_terms?: string[];
  n: number;
  failures: number;
  terms: Effect[];
  ratios?: { text: string }[];
  thresholds?: { text: string }[];
  predictions: Prediction[];
  warnings: string[];
  cautions: string[];
  law?: string;
  endurance_exponent?: Figure;
  frequency_exponent?: Figure;
  activation_energy_eV?: Figure;
  thermal_index?: { value_C: number; low_C: number | null; high_C: number | null };
  weibull_shape?: Figure;
  fixed_shape?: number;
  run_scatter?: { text: string };
  only_lower_bounds?: boolean;
  cycling?: { text: string };
  missions?: MissionLife[];
}

interface FailureModes {
  modes: { mode: string; failures: number; model: Model }[];
  missions?: MissionLife[];
  predictions: Prediction[];
  warnings: string[];
}

interface ModelledFactor {
  name: string;
  key: string;
  unit: string;
  per: string;
}

interface Kilovolts {
  value_kV: number;
  low_kV: number;
  high_kV: number | null;
}

interface BreakdownGroup {
  name: string;
  n: number;
  failures: number;
  scale: Kilovolts | null;
  shape: { value: number; low: number; high: number } | null;
  percentiles: (Kilovolts & { failed: number })[];
  reason?: string;
}

interface Analysis {
  breakdown_voltage?: { groups: BreakdownGroup[]; comparisons: { text: string }[]; warnings: string[] };
  campaign: string;
  simulated: boolean;
  confidence: number;
  warnings: string[];
  factors: ModelledFactor[];
  models: Model[];
  failure_modes?: FailureModes;
  recommended: { name: string } | null;
}

interface LogEvent {
  at: string;
  level: string;
  message: string;
  who: string;
}

interface Trace {
  at_ms: number;
  /** The readings and the set points. */
  [key: string]: number | null;
}

interface Lifespan {
  run: number;
  channel: number | null;
  specimen: string;
  bench: string;
  lifespan_s: number;
  outcome: string;
  count?: number;
  excluded: string;
  mode: string;
  false_breakdown: boolean;
  at_end: StressAtEnd | null;
}

// The dashboard's own.

interface Field {
  label: string;
  placeholder?: string;
  required?: boolean;
  value?: string;
  /** A box that starts ticked. Without its tick, the other fields of its group are off. */
  isTick?: boolean;
}

interface Question {
  text: string;
  /** A list under the text. */
  points?: string[];
  /** Whatever else is to be read first. */
  details?: HTMLElement[];
  /** The text of the button that confirms. */
  button: string;
  fields?: FieldGroup[];
  /** The field for the reason, if it asks for one. */
  reason?: Field;
  /** It gets the values, grouped as the fields are. */
  onConfirm: (values: string[][], reason: string) => unknown;
}

/** One entry of a menu. */
interface Choice {
  text: string;
  act: () => void;
}

/** What names a specimen to the daemon. */
interface Specimen {
  run: number;
  channel: number | null;
  specimen: string;
}

/** A factor as the campaign form has it. */
interface DraftFactor {
  name: string;
  unit: string;
  /** "absent", "value", "range", "levels" or "measured". */
  use: string;
  levels: string[];
  /** The level to predict the life at. Empty for none. */
  service: string;
}

/** The campaign form's entries, as they were typed. */
interface Draft {
  name: string;
  description: string;
  specimens: string;
  polarity: string;
  factors: DraftFactor[];
  materials: string[];
  materialsPer: string;
  asksThickness: boolean;
  design: string;
  centerPoints: string;
  replicates: string;
  isShuffled: boolean;
  soak: string;
  maxExposure: string;
  failures: string;
}

/** Fields that stand under each other. */
type FieldGroup = Field[];

/** An estimate and its bounds, after so many breakdowns. */
interface FitStep {
  failures: number;
  estimate: number | null;
  low: number | null;
  high: number | null;
}

// As much of Chart.js as is used.

interface Axis {
  min: number;
  max: number;
  ticks: { value: number }[];
}

interface Chart {
  data: { datasets: { data: object[] }[] };
  options: any;
  update(): void;
  destroy(): void;
}

declare const Chart: new (canvas: HTMLElement, settings: object) => Chart;

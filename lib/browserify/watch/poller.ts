/** The first checks after a build come soon: they cover the time that watchify takes to start watching its files. */
const FIRST_DELAYS_MS = [100, 600]
const LATER_DELAY_MS = 1000
/** A later check is followed by a pause this many times as long as it took, so that a large project costs 1% of a core. */
const PAUSE_PER_CHECK = 100
const LONGEST_DELAY_MS = 10_000

/** Runs a check soon after each `restart`, and then less and less often. It does not keep the process alive. */
export class Poller {
  private timer?: NodeJS.Timeout
  private checks = 0
  private laterDelay = LATER_DELAY_MS
  private firstCheck?: () => void

  /** `check` is told how many checks have run since the last restart. */
  constructor(private readonly check: (earlierChecks: number) => void) {}

  /** `firstCheck` is a cheaper one, to run in the place of those that come soon. */
  restart(firstCheck?: () => void): void {
    this.checks = 0
    this.firstCheck = firstCheck
    this.schedule(FIRST_DELAYS_MS[0])
  }

  stop(): void {
    clearTimeout(this.timer)
  }

  private schedule(delay: number): void {
    this.stop()
    this.timer = setTimeout(Poller.runIfAlive, delay, new WeakRef(this)).unref()
  }

  /** The timer holds the poller weakly, so that a bundler which nobody uses any more can be collected. */
  private static runIfAlive(reference: WeakRef<Poller>): void {
    reference.deref()?.run()
  }

  private run(): void {
    if (this.firstCheck && this.checks < FIRST_DELAYS_MS.length) this.firstCheck()
    else this.runFullCheck()
    this.checks++
    this.schedule(FIRST_DELAYS_MS[this.checks] ?? this.laterDelay)
  }

  private runFullCheck(): void {
    // Processor time, because on a busy machine a short check can take very long by the clock.
    const start = process.cpuUsage()
    this.check(this.checks)
    const { user, system } = process.cpuUsage(start)
    const pause = (PAUSE_PER_CHECK * (user + system)) / 1000
    this.laterDelay = Math.min(Math.max(pause, LATER_DELAY_MS), LONGEST_DELAY_MS)
  }
}

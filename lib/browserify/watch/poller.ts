const FIRST_DELAY_MS = 100
const LONGEST_DELAY_MS = 1000
/** A check is followed by a pause this many times as long as it took, so that a large project costs 1% of a core. */
const PAUSE_PER_CHECK = 100
/** The first checks after a build do not wait for that: they cover the time that watchify takes to start watching. */
const QUICK_CHECKS = 3

/** Runs a check soon after each `restart`, and then less and less often. It does not keep the process alive. */
export class Poller {
  private timer?: NodeJS.Timeout
  private checks = 0

  constructor(private readonly check: () => void) {}

  restart(): void {
    this.checks = 0
    this.schedule(FIRST_DELAY_MS)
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
    const start = performance.now()
    this.check()
    this.checks++
    const longest = Math.max(LONGEST_DELAY_MS, PAUSE_PER_CHECK * (performance.now() - start))
    this.schedule(this.checks < QUICK_CHECKS ? FIRST_DELAY_MS * 2 ** this.checks : longest)
  }
}

// Keeps a watcher from building without end when the build changes one of its own inputs, as some PostCSS plugins do.
// Such a change looks like a save that came during the build, and no save may be lost. So builds for it are delayed,
// ever longer, and only skipped when the file keeps getting the same bytes.
import { rawStampOf } from '../../project/fs-queries'
import type { InputChange } from './record'

/** A file may change during this many builds in a row before the next one is delayed. */
const BUILDS_WITHOUT_DELAY = 6
const FIRST_DELAY_MS = 3000
const DELAY_GROWTH = 5
/** A file that this many builds in a row have left with the same content starts no more. */
const BUILDS_WITH_SAME_STATE = 3

/** The builds in a row during which one file has changed. */
interface Streak {
  lastBuild: number
  builds: number
  /** What the file was like after the last of them, and how many in a row have left it so. */
  state: string
  buildsWithSameState: number
  stamp: string
  noticedAt: number
}

/** Whether a change starts a build now, after a delay, or not at all. */
export type Verdict = 'due' | 'later' | 'skip'

export class RebuildThrottle {
  private build = 0
  private readonly streaks = new Map<string, Streak>()

  startBuild(): void {
    this.build++
  }

  noteChangeDuringBuild({ path, state }: InputChange): void {
    const last = this.streaks.get(path)
    const stamp = rawStampOf(path)
    // A change that is still waiting for its build is seen again in later ones, and counts once.
    if (last?.state === state && last.stamp === stamp) return
    if (last?.lastBuild === this.build) {
      const buildsWithSameState = last.state === state ? last.buildsWithSameState : 1
      Object.assign(last, { state, stamp, buildsWithSameState })
      return
    }
    const previous = last?.lastBuild === this.build - 1 ? last : undefined
    this.streaks.set(path, {
      lastBuild: this.build,
      builds: (previous?.builds ?? 0) + 1,
      state,
      buildsWithSameState: previous?.state === state ? previous.buildsWithSameState + 1 : 1,
      stamp,
      noticedAt: Date.now(),
    })
  }

  /** A change that came while no build was running is always due. */
  verdictOn({ path, state }: InputChange): Verdict {
    const streak = this.streaks.get(path)
    if (streak?.lastBuild !== this.build || streak.state !== state) return 'due'
    if (streak.buildsWithSameState >= BUILDS_WITH_SAME_STATE) return 'skip'
    const delays = streak.builds - BUILDS_WITHOUT_DELAY
    const delay = delays > 0 ? FIRST_DELAY_MS * DELAY_GROWTH ** (delays - 1) : 0
    return Date.now() - streak.noticedAt >= delay ? 'due' : 'later'
  }
}

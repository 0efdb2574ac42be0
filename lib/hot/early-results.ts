// Keeps what an early compile has made, so that the build which follows need not compile the same modules again.
import type { Bundler, CompileResult, CompilingStream } from '../browserify'
import { isVirtual } from '../modern'
import type { Job } from '../project'
import { pluginLifecycleOf } from '../vite-plugins'

interface EarlyResult extends CompileResult {
  content: Buffer
  /** Differs once the plugins have had a new `buildStart`. */
  generation?: number
}

export class EarlyResults {
  private results = new Map<string, EarlyResult>()

  constructor(
    private readonly bundler: Bundler,
    isBuilding: () => boolean,
  ) {
    bundler.on('transform', (stream: CompilingStream, file: string) => {
      // A plugin may make a virtual module of files that no record has.
      if (!stream.vueify || isVirtual(file)) return
      const { results } = this
      if (isBuilding()) {
        stream.findResult = (content, job) => this.take(content, job)
        return
      }
      const generation = this.generation
      stream.keepResult = (content, result) =>
        results.set(result.job.file, { ...result, content, generation })
    })
  }

  /** Also drops the results of compiles that are still running. */
  clear(): void {
    this.results = new Map()
  }

  private get generation(): number | undefined {
    return pluginLifecycleOf(this.bundler)?.plugins?.container.generation
  }

  private take(content: Buffer, { file, build, disk }: Job): CompileResult | undefined {
    const result = this.results.get(file)
    this.results.delete(file)
    const hasSameSettings = result?.job.build === build && result.generation === this.generation
    return hasSameSettings && result.content.equals(content) && result.job.disk.isCurrent(disk.since)
      ? result
      : undefined
  }
}

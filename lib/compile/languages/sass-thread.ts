// Runs the `sass` package in a worker thread, since it is the largest single cost of a build.
// This file is also the worker's entry. sass-embedded needs no thread, because it has its own process.
import { Worker, isMainThread, parentPort, workerData } from 'node:worker_threads'
import { getOrCreate, isData } from '../../base'
import { Disk, Job, requirePackage } from '../../project'
import type { Build, Input, Package, Settings } from '../../project'
import { hasCallbacks, isEmbedded, runSass, type SassOutcome, type SassRequest } from './sass-run'

interface Task {
  id: number
  request: SassRequest
  file: string
  /**
   * The job's tick on the main thread's logical clock.
   * Tasks with the same tick share cached file system queries.
   */
  since: number
  /** The part of the build that is needed to resolve imports. */
  build: Pick<Build, 'basedir' | 'root'> & { id: number; settings: Partial<Settings> }
}

interface Reply {
  id: number
  /** Missing if the task threw. */
  result?: { outcome: SassOutcome; inputs: Input[] }
}

/** The worker drops its builds, and what is memoized for them, once it has more than this many. */
const MAX_BUILDS = 4

let worker: Worker | undefined
let isBroken = false
let lastId = 0
const buildIds = new WeakMap<Build, number>()
/** In the order in which the worker runs them. */
const waiting = new Map<number, { task: Task; resolve(result: Reply['result']): void }>()

/**
 * Returns undefined when the caller must run Sass itself: if the options hold functions, which cannot be
 * posted, or if the task threw, so that the error is raised in this thread.
 */
export async function runSassInThread(request: SassRequest, job: Job): Promise<SassOutcome | undefined> {
  const { alias, sass: { additionalData, ...sass } = {} } = job.settings
  if (!isMainThread || isBroken || isEmbedded(request.sass) || !isData(sass)) return undefined
  const { basedir, root } = job.build
  const id = getOrCreate(buildIds, job.build, () => ++lastId)
  const build = { id, basedir, root, settings: { sass, alias } }
  const task: Task = { id: ++lastId, request, file: job.file, since: job.disk.since, build }
  const result = await new Promise<Reply['result']>((resolve) => {
    waiting.set(task.id, { task, resolve })
    post(task)
  })
  if (result) includeInputs(result.inputs, job.disk)
  return result?.outcome
}

/** The worker doubts every recent save, since it sees a file only during a task. This thread may have seen it before. */
function includeInputs(inputs: Input[], disk: Disk): void {
  for (const input of inputs) {
    // The worker's hash is kept in any case, because the file may have changed again since.
    disk.include([{ ...input, isDoubtful: false }])
    if (input.isDoubtful) disk.depend(input.path, input.watched)
  }
}

function post(task: Task): void {
  worker ??= startWorker(task.request.sass)
  worker.ref()
  worker.postMessage(task)
}

/**
 * Starts the worker, so that Sass is loaded by the time it is needed.
 * An idle worker does not keep Node alive.
 */
export function preloadInThread(sass: Package, job: Job): void {
  if (!isMainThread || worker || isEmbedded(sass) || hasCallbacks(job.settings.sass)) return
  worker = startWorker(sass)
  worker.unref()
}

function startWorker(sass: Package): Worker {
  let isOutOfMemory = false
  return new Worker(__filename, { workerData: { vueifyNext: 'sass', sass }, execArgv: [] })
    .on('message', ({ id, result }: Reply) => {
      settle(id, result)
      if (waiting.size === 0) worker?.unref()
    })
    .on('error', ({ code }: NodeJS.ErrnoException) => (isOutOfMemory = code === 'ERR_WORKER_OUT_OF_MEMORY'))
    .on('exit', () => (isOutOfMemory ? restartWithoutCurrentTask() : giveUp()))
}

function settle(id: number, result: Reply['result']): void {
  waiting.get(id)?.resolve(result)
  waiting.delete(id)
}

function giveUp(): void {
  isBroken = true
  for (const id of waiting.keys()) settle(id, undefined)
}

/** Fails the task that filled the worker's memory. In this thread, it would end the process. */
function restartWithoutCurrentTask(): void {
  const [current] = waiting.keys()
  const error = { text: 'Sass ran out of memory. Look for a loop that never ends.' }
  settle(current, { outcome: { css: '', warnings: [], error }, inputs: [] })
  worker = undefined
  for (const { task } of waiting.values()) post(task)
}

function serveTasks(sass: Package): void {
  requirePackage(sass)
  const builds = new Map<number, Build>()
  // Each thread has its own logical clock. Advance the worker's whenever the main thread's has advanced.
  let latest = { mainTick: -1, workerTick: new Disk().since }
  parentPort!.on('message', async ({ id, request, file, since, build }: Task) => {
    if (since > latest.mainTick) latest = { mainTick: since, workerTick: new Disk().since }
    if (!builds.has(build.id) && builds.size > MAX_BUILDS) builds.clear()
    const sameBuild = getOrCreate(builds, build.id, () => build as unknown as Build)
    const job = new Job(file, sameBuild, new Disk(latest.workerTick))
    try {
      const outcome = await runSass(request, job)
      parentPort!.postMessage({ id, result: { outcome, inputs: job.disk.inputs } } satisfies Reply)
    } catch {
      parentPort!.postMessage({ id } satisfies Reply)
    }
  })
}

if (workerData?.vueifyNext === 'sass') serveTasks(workerData.sass)

// Sass in JavaScript is the largest single cost of a build, so it gets a thread. sass-embedded has its own process.
import { Worker, isMainThread, parentPort, workerData } from 'node:worker_threads'
import { getOrCreate, isData } from '../../base'
import { Disk, Job, requirePackage } from '../../project'
import type { Build, Input, Package, Settings } from '../../project'
import { hasCallbacks, isEmbedded, runSass, type SassOutcome, type SassRequest } from './sass-run'

interface Task {
  id: number
  request: SassRequest
  file: string
  /** The asker's moment. Tasks that have the same one share a look at the disk. */
  since: number
  /** As much of the build as finding files takes. */
  build: Pick<Build, 'basedir' | 'root'> & { id: number; settings: Partial<Settings> }
}

interface Reply {
  id: number
  result?: { outcome: SassOutcome; inputs: Input[] }
}

let worker: Worker | undefined
let isBroken = false
let lastId = 0
const buildIds = new WeakMap<Build, number>()
const waiting = new Map<number, (result: Reply['result']) => void>()

/** Gives nothing when the work has to be done in this thread: for the user's callbacks, or to raise an error. */
export async function runSassInThread(request: SassRequest, job: Job): Promise<SassOutcome | undefined> {
  const { alias, sass: { additionalData, ...sass } = {} } = job.settings
  if (!isMainThread || isBroken || isEmbedded(request.sass) || !isData(sass)) return undefined
  const { basedir, root } = job.build
  const id = getOrCreate(buildIds, job.build, () => ++lastId)
  const build = { id, basedir, root, settings: { sass, alias } }
  const task: Task = { id: ++lastId, request, file: job.file, since: job.disk.since, build }
  const result = await new Promise<Reply['result']>((resolve) => {
    waiting.set(task.id, resolve)
    worker ??= start(request.sass)
    worker.ref()
    worker.postMessage(task)
  })
  if (result) job.disk.include(result.inputs)
  return result?.outcome
}

/** The thread does not keep the process alive until it has a task. */
export function preloadInThread(sass: Package, job: Job): void {
  if (!isMainThread || worker || isEmbedded(sass) || hasCallbacks(job.settings.sass)) return
  worker = start(sass)
  worker.unref()
}

function start(sass: Package): Worker {
  const giveUp = (): void => {
    isBroken = true
    for (const resolve of waiting.values()) resolve(undefined)
  }
  return new Worker(__filename, { workerData: { vueifyNext: 'sass', sass }, execArgv: [] })
    .on('message', ({ id, result }: Reply) => {
      waiting.get(id)?.(result)
      waiting.delete(id)
      if (waiting.size === 0) worker?.unref()
    })
    .on('error', giveUp)
    .on('exit', giveUp)
}

function serve(sass: Package): void {
  requirePackage(sass)
  const builds = new Map<number, Build>()
  // Each thread counts its own moments.
  let latest = { theirs: -1, ours: new Disk().since }
  parentPort!.on('message', async ({ id, request, file, since, build }: Task) => {
    if (since > latest.theirs) latest = { theirs: since, ours: new Disk().since }
    if (!builds.has(build.id) && builds.size > 4) builds.clear()
    const sameBuild = getOrCreate(builds, build.id, () => build as unknown as Build)
    const job = new Job(file, sameBuild, new Disk(latest.ours))
    try {
      const outcome = await runSass(request, job)
      parentPort!.postMessage({ id, result: { outcome, inputs: job.disk.inputs } } satisfies Reply)
    } catch {
      parentPort!.postMessage({ id } satisfies Reply)
    }
  })
}

if (workerData?.vueifyNext === 'sass') serve(workerData.sass)

// The server that pages connect to.
import { once } from 'node:events'
import { createServer, type IncomingMessage, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { WebSocketServer, type WebSocket } from 'ws'
import { attempt, messageOf } from '../../base'
import type { Greeting, Update } from '../../runtime/live/types'
import type { Snapshot } from './modules'

export interface Listening {
  port?: number
  host: string
  allowedHosts: string[]
}

export interface State extends Pick<Update, 'error' | 'stylesheet'> {
  snapshot?: Snapshot
}

const LOCAL = /^(?:(?:.+\.)?localhost|127(?:\.\d+){3}|\[::1\])$/

export class Server {
  private readonly http = createServer()
  private readonly sockets = new WebSocketServer({ noServer: true })
  /** The hashes of the modules that each page has. */
  private readonly pages = new Map<WebSocket, Map<string, string> | undefined>()
  private readonly refused = new Set<string>()
  private state: State = {}
  private styledAt = 0

  /** `key` is the same each time that one bundle is watched, and differs between bundles. */
  constructor(
    private readonly key: string,
    private readonly options: Listening,
    respond: RequestListener = (_request, response) => response.writeHead(404).end(),
  ) {
    this.http.on('request', (request, response) => {
      // Another site could otherwise load the bundle with a script tag, which sends no Origin.
      response.setHeader('cross-origin-resource-policy', 'same-origin')
      const refusal = this.refusalOf(request)
      if (refusal) response.writeHead(403, { 'content-type': 'text/plain' }).end(refusal)
      else respond(request, response)
    })
    this.http.on('upgrade', (request, socket, head) => {
      socket.on('error', () => socket.destroy())
      if (this.refusalOf(request)) socket.end('HTTP/1.1 403 Forbidden\r\n\r\n', () => socket.destroy())
      else this.sockets.handleUpgrade(request, socket, head, (page) => this.welcome(page))
    })
  }

  /** Gives the port. If the choice is ours it follows from the key, so that pages find a restarted watcher. */
  async listen(): Promise<number> {
    const { port, host } = this.options
    const on = (number: number) => once(this.http.listen(number, host), 'listening')
    try {
      await (port === undefined
        ? on(20_000 + (parseInt(this.key, 16) % 10_000)).catch(() => on(0))
        : on(port))
    } catch (error) {
      const isBusy = (error as NodeJS.ErrnoException).code === 'EADDRINUSE'
      const reason = isBusy
        ? 'it is in use. Stop what uses it, or choose another with --port.'
        : messageOf(error)
      throw new Error(`plugins/hot cannot listen on port ${port ?? 0} of ${host}: ${reason}`, {
        cause: error,
      })
    }
    return (this.http.address() as AddressInfo).port
  }

  publish(changes: State): void {
    if (changes.stylesheet && changes.stylesheet.hash !== this.state.stylesheet?.hash)
      this.styledAt = performance.now()
    this.state = { ...this.state, ...changes }
    for (const page of this.pages.keys()) this.tell(page)
  }

  reloadPages(): void {
    for (const page of this.pages.keys()) this.tell(page, true)
  }

  close(): void {
    for (const page of this.sockets.clients) page.terminate()
    this.http.close().closeAllConnections()
  }

  private welcome(page: WebSocket): void {
    page.on('error', () => page.terminate()).on('close', () => this.pages.delete(page))
    page.once('message', (data) => {
      const greeting = attempt(() => JSON.parse(String(data)) as Greeting)
      if (greeting?.key !== this.key) return page.close()
      this.pages.set(page, greeting.hashes && new Map(Object.entries(greeting.hashes)))
      this.tell(page)
    })
  }

  private tell(page: WebSocket, reload?: boolean): void {
    const { snapshot, ...rest } = this.state
    const hashes = this.pages.get(page)
    const changes = snapshot && hashes ? snapshot.changesFor(hashes) : { changed: {}, removed: [] }
    const age = performance.now() - this.styledAt
    page.send(
      JSON.stringify({ version: snapshot?.version, ...changes, ...rest, age, reload } satisfies Update),
    )
  }

  /** A site that the developer happens to visit must not get to read the project's code. */
  private refusalOf({ headers: { host = '', origin } }: IncomingMessage): string | undefined {
    const names = [`http://${host}`, ...(origin === undefined ? [] : [origin])].map(
      (url) => attempt(() => new URL(url).hostname) || 'null',
    )
    const isListed = (name: string) =>
      this.options.allowedHosts.some((one) => one === name || (one[0] === '.' && `.${name}`.endsWith(one)))
    const name = names.find((one) => !LOCAL.test(one) && !isListed(one))
    if (name === undefined) return undefined
    const reason = `plugins/hot refused a request for or from "${name}". To allow it, add --allowedHosts ${name}`
    if (!this.refused.has(name)) process.stderr.write(`vueify-next: ${reason}\n`)
    this.refused.add(name)
    return reason
  }
}

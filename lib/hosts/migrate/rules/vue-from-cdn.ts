import { dirname, join } from 'node:path'
import semver from 'semver'
import type { Place, TextFile } from '../../../base'
import { depend } from '../changes'
import { placeAt, readText } from '../files'
import { LAST_RELEASES, bundledVueRequests, versionOfVuePackage, vueOption } from '../vue'
import type { Project } from '../project'
import type { Finding } from './types'

/** Pages come in many template languages, so this looks for the URL and not for a tag. */
const PAGES = '**/*.{html,htm,php,ejs,pug,jade,hbs,handlebars,twig,njk,erb,cshtml,jinja,j2,tpl,tmpl,mustache}'
const SCRIPT_URL = /<!--[^]*?-->|\bsrc\s*=\s*["']?([^\s"'>]+)/g
const VUE_URL =
  /(?:^|\/)vue(?:\.runtime)?(?:\.global)?(?:[.-]\d[\d.]*\d)?(?:\.min|\.prod)?\.js(?:\?|$)|\/\/.*\/vue(?:@[^/]+)?\/?$/

interface PageVue {
  place: Place
  version: string | undefined
}

/** Code from another version's compiler can render wrongly without any error. */
export function* vueFromCdn(project: Project): Iterable<Finding> {
  const installed = versionOfVuePackage(project)
  if (vueOption(project) || (installed && bundledVueRequests(project).length > 0)) return
  if (!installed && project.packages.willHave('vue')) return
  const pages = project.sources.read(PAGES).flatMap((page) => vueIn(page, project.root))
  // Vue 1 compiles templates in the page, so any 1.0 will do.
  const isInstalled = ({ version }: PageVue) =>
    version === installed || [version, installed].every((one) => one?.startsWith('1.'))
  const known = pages.filter(({ version }) => version)
  if (installed && (known.length === 0 || known.some(isInstalled))) return

  const [page] = known
  if (page && known.every(({ version }) => version === page.version)) {
    yield {
      place: page.place,
      cause: `The page loads Vue ${page.version}, but components would be compiled for ${installed ?? 'an unknown version'}.`,
      fix: `Depend on exactly that Vue, which chooses the compiler. Or set vue: '${page.version}' in vue.config.js.`,
      changes: [depend('vue', page.version!)],
    }
  } else if (pages.length > 0 || project.sources.blocks().length > 0) {
    yield {
      place: pages.at(0)?.place ?? project.manifest.placeOfDependency('vue'),
      cause:
        pages.length > 0
          ? 'The pages do not name one exact version of Vue.'
          : 'Vue is not among the dependencies, so its version is unknown.',
      fix: "Have the page load an exact version, and install that one or set it in vue.config.js, as in vue: '2.5.22'.",
    }
  }
}

function vueIn(page: TextFile, root: string): PageVue[] {
  return [...page.text.matchAll(SCRIPT_URL)].flatMap(({ 1: url, index }) => {
    if (!url || !VUE_URL.test(url) || url.includes('node_modules/')) return []
    const version = url.includes('//')
      ? versionInUrl(url)
      : versionOfCopy(url, [dirname(page.path), root, join(root, 'public')])
    return { place: placeAt(page, index), version }
  })
}

function versionInUrl(url: string): string | undefined {
  const range = /vue(?:js)?[@/.-]v?([~^]?\d+(?:\.\d+){0,2})/.exec(url)?.[1]
  const version = range && (semver.valid(range) ?? semver.maxSatisfying(LAST_RELEASES, range))
  // Vue 3 still gets releases, so a range for it names no version.
  return version && version !== LAST_RELEASES.at(-1) ? version : undefined
}

function versionOfCopy(url: string, folders: string[]): string | undefined {
  const copy = folders.map((folder) => readText(join(folder, url.split('?')[0]))).find(Boolean)
  return /vue(?:\.js)? v(\d+\.\d+\.\d+)/i.exec(copy?.text.slice(0, 200) ?? '')?.[1]
}

import { dirname, join } from 'node:path'
import semver from 'semver'
import type { Place, TextFile } from '../../base'
import { placeAt, readText } from '../files'
import { satisfies } from '../packages'
import { SCRIPT_PATTERNS } from '../sources'
import { scanScript } from '../toolchain/javascript'
import {
  LAST_RELEASES,
  bundledVueRequests,
  pinVue,
  nearestSupportedVue,
  versionOfVuePackage,
  vueOption,
} from '../vue'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/** Pages come in many template languages, so this looks for the URL and not for a tag. */
const PAGES = '**/*.{html,htm,php,ejs,pug,jade,hbs,handlebars,twig,njk,erb,cshtml,jinja,j2,tpl,tmpl,mustache}'
/** Captures the value of a `src` attribute. Also matches HTML comments, in order to skip them. */
const SCRIPT_URL = /<!--[^]*?-->|\bsrc\s*=\s*["']?([^\s"'>]+)/g
/** Matches URLs such as `js/vue.min.js`, `vue-2.5.2.js` and `//unpkg.com/vue@2`. */
const VUE_URL =
  /(?:^|\/)vue(?:\.runtime)?(?:\.global)?(?:[.-]\d[\d.]*\d)?(?:\.min|\.prod)?\.js(?:\?|$)|\/\/.*\/vue(?:@[^/]+)?\/?$/

interface PageVue {
  place: Place
  version: string | undefined
}

/**
 * Reports a page that loads Vue by a script tag, in a version that components would not be compiled for.
 * Code from another version's compiler can render wrongly without any error.
 */
export function* vueFromCdn(project: LegacyProject): Iterable<Finding> {
  const installed = versionOfVuePackage(project)
  if (vueOption(project) || (installed && bundledVueRequests(project).length > 0)) return
  if (!installed && project.packages.willHave('vue')) return
  const inPages = project.sources.read(PAGES).flatMap((page) => vueScriptsIn(page, project.root))
  const pages = inPages.length > 0 || installed ? inPages : vueUrlsInScripts(project)
  const isInstalled = ({ version }: PageVue) => compileAlike(version, installed)
  const known = pages.filter(({ version }) => version)
  if (installed && (known.length === 0 || known.some(isInstalled))) return

  const [page] = known
  if (page?.version && known.every(({ version }) => compileAlike(version, page.version))) {
    yield mismatch(page.place, page.version, project)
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

/** Vue 1 compiles templates in the page, so any 1.0 will do. */
function compileAlike(first: string | undefined, second: string | undefined): boolean {
  return first === second || (satisfies(first, '1') && satisfies(second, '1'))
}

function mismatch(place: Place, version: string, project: LegacyProject): Finding {
  const installed = versionOfVuePackage(project)
  const update = nearestSupportedVue(version)
  if (update) {
    return {
      place,
      cause: `The page loads Vue ${version}, which is not supported: only 1.0, and 2.1 or newer.`,
      fix: `Have it load Vue ${update}, and run this command again.`,
    }
  }
  const cause = `The page loads Vue ${version}, but components would be compiled for ${installed ?? 'an unknown version'}.`
  // Components are written for one major version, so this page may well be another app's.
  if (installed && parseInt(installed) !== parseInt(version)) {
    return {
      place,
      cause,
      fix: `If this page shows them, depend on its Vue. If not, set vue: '${installed}' in vue.config.js.`,
    }
  }
  return {
    place,
    cause,
    fix: `Depend on exactly that Vue, which chooses the compiler. Or set vue: '${version}' in vue.config.js.`,
    changes: pinVue(project, version),
  }
}

function vueScriptsIn(page: TextFile, root: string): PageVue[] {
  return [...page.text.matchAll(SCRIPT_URL)].flatMap(({ 1: url, index }) => {
    if (!url || !VUE_URL.test(url) || url.includes('node_modules/')) return []
    const version = url.includes('//')
      ? versionInUrl(url)
      : versionOfLocalCopy(url, [dirname(page.path), root, join(root, 'public')])
    return { place: placeAt(page, index), version }
  })
}

/** A server may keep the URL in its config, and give it to the page as a variable. */
function vueUrlsInScripts({ sources }: LegacyProject): PageVue[] {
  return sources
    .read(SCRIPT_PATTERNS)
    .flatMap((file) => scanScript(file).mentions)
    .filter(({ request }) => /^(?:https?:)?\/\//.test(request) && VUE_URL.test(request))
    .map(({ request, place }) => ({ place, version: versionInUrl(request) }))
    .filter(({ version }) => version)
}

function versionInUrl(url: string): string | undefined {
  const range = /vue(?:js)?[@/.-]v?([~^]?\d+(?:\.\d+){0,2})/.exec(url)?.[1]
  const version = range && (semver.valid(range) ?? semver.maxSatisfying(LAST_RELEASES, range))
  // Vue 3 still gets releases, so a range for it names no version.
  return version && version !== LAST_RELEASES.at(-1) ? version : undefined
}

function versionOfLocalCopy(url: string, folders: string[]): string | undefined {
  const copy = folders.map((folder) => readText(join(folder, url.split('?')[0]))).find(Boolean)
  return /vue(?:\.js)? v(\d+\.\d+\.\d+)/i.exec(copy?.text.slice(0, 200) ?? '')?.[1]
}

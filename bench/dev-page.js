// The app of admin-app.js in Chromium: when a text shows, and whether the page is whole.
const { EventEmitter, on } = require('node:events')
const { PROBE } = require('./admin-app')

const TIMEOUT = 300_000

/** Runs in the page, also after a reload. */
function reportChanges(selector) {
  const { MutationObserver, document, onProbeChange } = globalThis
  let last
  new MutationObserver(() => {
    const text = document.querySelector(selector)?.textContent
    if (text && text !== last) onProbeChange(text, Date.now())
    last = text
  }).observe(document, { subtree: true, childList: true, characterData: true })
}

/** Runs in the page. */
function findMissing(selectors) {
  return selectors.filter(([selector, property, value]) => {
    const element = globalThis.document.querySelector(selector)
    return !element || globalThis.getComputedStyle(element)[property] !== value
  })
}

// Vite's answers to a page that it is about to reload, because it has found more packages.
const isOutdatedDependency = (text) => /Outdated Optimize Dep/.test(text)

exports.openPage = async (browser, selectors) => {
  const page = await browser.newPage()
  const probe = new EventEmitter()
  let errors = []
  await page.exposeFunction('onProbeChange', (text, time) => probe.emit('change', text, time))
  await page.addInitScript(reportChanges, PROBE)
  page.on('pageerror', (error) => errors.push(error.message))
  page.on('console', (message) => {
    if (message.type() === 'error' || message.text().startsWith('[Vue warn]')) errors.push(message.text())
  })
  page.on('framenavigated', () => {
    if (errors.some(isOutdatedDependency)) errors = []
  })

  return {
    goto: (address) => page.goto(address, { timeout: TIMEOUT, waitUntil: 'commit' }),

    /** The time at which the probe next shows the text. */
    async shows(expected) {
      try {
        for await (const [text, time] of on(probe, 'change', { signal: AbortSignal.timeout(TIMEOUT) }))
          if (text.includes(expected)) return time
      } catch (cause) {
        throw new Error(`The page never showed "${expected}".\n${errors.join('\n')}`, { cause })
      }
    },

    async check() {
      // A reload may be under way.
      await page.waitForSelector(PROBE, { timeout: TIMEOUT })
      const missing = await page.evaluate(findMissing, selectors)
      const problems = [
        ...errors,
        ...missing.map(([selector]) => `${selector} is missing, or lacks its style.`),
      ]
      if (problems.length > 0) throw new Error(`The page is faulty:\n${problems.join('\n')}`)
    },

    close: () => page.close(),
  }
}

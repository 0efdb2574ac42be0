import type { Loose } from '../types'

type Getter = (component: Loose) => Loose

/**
 * Returns a `useCssVars`, for `v-bind()` in CSS, that works with any build of Vue.
 * In Vue's Node build, which Browserify picks, that function does nothing.
 */
export function create(Vue: Loose): (getter: Getter) => void {
  return (getter) => {
    const instance: Loose = Vue.getCurrentInstance()
    Vue.useCssVars(getter)
    // Vue's real `useCssVars` sets `instance.ut`, its hook for teleports.
    // In that case there is nothing left to do.
    if (instance.ut || typeof document === 'undefined') return

    let observer: MutationObserver | undefined
    const apply = (): void => {
      const values = getter(instance.proxy)
      const paint = (node: Node): void => {
        if (node.nodeType !== 1) return
        Object.keys(values).forEach((name) =>
          (node as HTMLElement).style.setProperty('--' + name, asCss(values[name])),
        )
      }
      if (instance.ce) paint(instance.ce)
      else eachRoot(instance.subTree, paint)
      eachTeleport(instance.subTree, (teleport) => {
        teleport.children.forEach((child: Loose) => eachRoot(child, paint))
        if (observer && teleport.target) observer.observe(teleport.target, { childList: true })
      })
    }

    // Before the `mounted` hooks of the user's script, which may measure the result.
    Vue.onMounted(() => {
      // If the root is a child component, that child can replace its element without this component updating.
      const parent: Node | null = instance.subTree.el && instance.subTree.el.parentNode
      observer = new MutationObserver(apply)
      if (parent) observer.observe(parent, { childList: true })
      Vue.watchEffect(apply, { flush: 'post' })
      apply()
    })
    // A `style` binding that is a string overwrites the variables.
    Vue.onUpdated(apply)
    Vue.onUnmounted(() => observer && observer.disconnect())
  }

  function eachRoot(vnode: Loose | null, visit: (node: Node) => void): void {
    if (!vnode) return
    if (vnode.component) eachRoot(vnode.component.subTree, visit)
    else if (vnode.suspense) eachRoot(vnode.suspense.activeBranch, visit)
    else if (vnode.type === Vue.Fragment) vnode.children.forEach((child: Loose) => eachRoot(child, visit))
    else if (vnode.type === Vue.Static) {
      for (let node: Node | null = vnode.el; node; node = node === vnode.anchor ? null : node.nextSibling)
        visit(node)
    } else if (vnode.el) visit(vnode.el)
  }

  /**
   * Visits the teleports in a tree. Their content is elsewhere in the DOM,
   * so it does not inherit the variables.
   */
  function eachTeleport(vnode: Loose | null, visit: (teleport: Loose) => void): void {
    if (!vnode || typeof vnode !== 'object') return
    if (vnode.component) return eachTeleport(vnode.component.subTree, visit)
    if (vnode.suspense) return eachTeleport(vnode.suspense.activeBranch, visit)
    if (!Array.isArray(vnode.children)) return
    if (vnode.type && vnode.type.__isTeleport) visit(vnode)
    vnode.children.forEach((child: Loose) => eachTeleport(child, visit))
  }
}

/** An unset variable must not inherit from an outer instance of the same component. */
function asCss(value: unknown): string {
  return value === undefined || value === null ? 'initial' : String(value) || ' '
}

// The compiler does not emit calls to this file.
// It is a released path, which precompiled modules require by name.
import type { Loose } from '../types'

interface Factory {
  (type: unknown, attributes: Loose | null, ...children: unknown[]): unknown
  Fragment?: unknown
}

const DIRECTIVE = /^v(?:-([\w-]+?)|([A-Z][A-Za-z]*))(?::([\w-]+?))?((?:_\w+)*)$/

/** The function that JSX calls. It reads children and directives as Vue's Babel plugin does. */
export function create(Vue: Loose): Factory {
  const jsx: Factory = (tag, attributes, ...children) => {
    const type = typeof tag === 'string' && tag.indexOf('-') > 0 ? Vue.resolveDynamicComponent(tag) : tag
    const isElement = typeof type === 'string'
    const props: Loose = {}
    const directives: unknown[][] = []
    let slots: Loose | undefined

    Object.keys(attributes || {}).forEach((key) => {
      const value = attributes![key]
      const match = DIRECTIVE.exec(key)
      const name = match && (match[1] || match[2].charAt(0).toLowerCase() + match[2].slice(1))
      if (!match || !name) props[key] = value
      else if (name === 'slots') slots = value
      else if (name === 'html') props.innerHTML = value
      else if (name === 'text') props.textContent = value
      else if (name === 'show') directives.push([Vue.vShow, value])
      else {
        // `[value, 'argument', ['modifier']]` is the long form of `v-name:argument_modifier`.
        const items: unknown[] = Array.isArray(value) ? value : [value]
        const argument = typeof items[1] === 'string' ? items[1] : match[3]
        const modifiers: Loose = {}
        const listed = (items.slice(1).filter(Array.isArray)[0] || []) as string[]
        listed.concat(match[4].split('_').slice(1)).forEach((modifier) => (modifiers[modifier] = true))
        if (name !== 'model')
          return directives.push([Vue.resolveDirective(name), items[0], argument, modifiers])
        const model = items[0] as Loose
        props['onUpdate:' + (argument || 'modelValue')] = model.set
        if (isElement) return directives.push([Vue.vModelDynamic, model.value, undefined, modifiers])
        props[argument || 'modelValue'] = model.value
        if (Object.keys(modifiers).length) props[(argument || 'model') + 'Modifiers'] = modifiers
      }
    })

    const takesArray = isElement || type === Vue.Fragment || type === Vue.Teleport || type === Vue.KeepAlive
    const content = takesArray ? (children.length || !isElement ? children : null) : slotsOf(children, slots)
    const vnode = Vue.createVNode(type, props, content)
    return directives.length ? Vue.withDirectives(vnode, directives) : vnode
  }

  function slotsOf(children: unknown[], named: Loose | undefined): unknown {
    if (!children.length) return named
    const only = children.length === 1 ? children[0] : undefined
    if (Object.prototype.toString.call(only) === '[object Object]' && !Vue.isVNode(only)) return only
    const slots: Loose = { default: typeof only === 'function' ? only : () => children }
    Object.keys(named || {}).forEach((name) => (slots[name] = named![name]))
    return slots
  }

  jsx.Fragment = Vue.Fragment
  return jsx
}

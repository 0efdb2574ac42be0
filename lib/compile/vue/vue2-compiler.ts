// The part of Vue 2.7's `vue/compiler-sfc` that we use. Older versions are adapted to it.

export type Vue2Problem = string | { msg: string; start?: number }

interface Vue2Block {
  type: string
  content: string
  start: number
  end?: number
  attrs?: Record<string, string | true>
}

export interface Vue2Descriptor {
  template?: Vue2Block
  script?: Vue2Block
  scriptSetup?: Vue2Block
  styles: Vue2Block[]
  customBlocks?: Vue2Block[]
  cssVars?: string[]
}

interface Vue2RenderCode {
  code: string
  /** Whether the code is known to be ES5 without `require`. Only our adapter for 2.6 and older sets it. */
  isPlain?: boolean
  errors: Vue2Problem[]
  tips?: Vue2Problem[]
}

export interface Vue2Compiler {
  parse(options: { source: string; filename: string; sourceMap: boolean }): Vue2Descriptor
  compileScript?(
    descriptor: Vue2Descriptor,
    options: { id: string; isProd: boolean; sourceMap: boolean },
  ): { content: string; map?: unknown; bindings?: object }
  compileTemplate(options: {
    source: string
    filename: string
    isFunctional: boolean
    isTS: boolean
    bindings?: object
    optimizeSSR: boolean
    isProduction: boolean
    compilerOptions: object
  }): Vue2RenderCode
  compileStyle(options: { id: string; scoped?: boolean }): { rawResult?: unknown }
}

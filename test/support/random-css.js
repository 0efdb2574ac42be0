// Stylesheets from few parts, so that rules often collide and repeat.
const fc = require('fast-check')

const oneOf = (...values) => fc.constantFrom(...values)
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''))
const some = (part, maxLength, separator = '') =>
  fc.array(part, { maxLength, size: 'max' }).map((texts) => texts.join(separator))

/** Has an element for each of the selectors. */
const BODY = `<div class="a" title="x  ,  y"><p class="b 1"><i class="a b">i</i></p><b class="c\u3000d \u00a0 é">b</b></div>
  <p class="b e\u3000" id="f "></p>`

const gap = oneOf('', '', ' ', '\n  ', '\t', '\r\n', '\f', ' /* a */ ')
const selector = oneOf(
  ...['.a', '.a', '.b', '.b', 'p', '.a  .b', '.a\n>\tp', '.a , i', 'p:is( .b , .z )', '.a /* a */ i'],
  ...[
    '[title="x  ,  y"]',
    '.\\31  i',
    '.\\31/**/ i',
    '#f\\ ',
    '#f\\ , b',
    '.c\u3000d',
    '.e\u3000',
    'i, .\u00a0',
  ],
  ...['.é', '.\\é', '.a::before', '.b, :unknown', 'p:nth-child( 2n + 1 )'],
)
const declaration = joined(
  gap,
  oneOf(
    ...['color: red', 'color : blue', 'color: light-dark( red , blue )', 'color: rgba( 0, 0 ,0, 0.333 )'],
    ...['color: var(--a, )', 'color: unknown(1)', 'color: revert-layer', '*color: green', 'all: unset'],
    ...[
      'margin: 0px  1.23456789px',
      'margin-left: calc( 1px  +\n2% )',
      'margin-inline: 3px',
      'margin: 1px/**/2px',
    ],
    ...[
      'backdrop-filter: blur(1px); -webkit-backdrop-filter: blur(1px)',
      'translate: 1px; transform: scale(2)',
    ],
    ...[
      'content: "\\2713  ,  ✓ 😀"',
      'font-family: a\\31  b ,  c',
      'font-family: a\u3000\u3000b,  c',
      'font-family: a\\ ',
    ],
    ...[
      '--a: green',
      '--a: ',
      '--a:  a ,  b /* c */ d ',
      '--a: \u3000',
      '--a: { b: c }',
      'animation: k 1s paused',
    ],
  ),
  oneOf('', '', '', ' !important', '! important'),
)
const declarations = some(declaration, 2, ';')
const plainRule = joined(selector, gap, fc.constant('{'), declarations, gap, fc.constant('}'))
const nestedRule = joined(
  selector,
  fc.constant('{'),
  declarations,
  oneOf(';'),
  plainRule,
  declarations,
  oneOf('}'),
)
const commonRule = oneOf('.a { color: red }', '.b { color: blue }', 'p, div { color: green }', 'i {}')
const other = oneOf(
  ...['@layer x, y;', '@layer y {}', '/*! licence */', ';', '@keyframes k {}'],
  ...['@keyframes k { from { opacity: 0.5 } }', '@keyframes k { from { opacity: 0.2 } }'],
)
const prelude = oneOf(
  ...['@media (min-width: 1px)', '@media  print ,  ( width < 1px )', '@supports ( top: 0 )', '@scope (.a)'],
  ...['@layer x', '@layer y', '@layer', '@container style(--a: a ,  b /* c */ d)'],
)

function rules(depth) {
  const group = depth > 0 ? [joined(prelude, oneOf(' {'), rules(depth - 1), oneOf('}'))] : []
  return some(
    joined(gap, fc.oneof(plainRule, plainRule, nestedRule, commonRule, commonRule, other, ...group)),
    3 + 5 * depth,
  )
}

/** Each starts with a rule, since a semicolon at the very start is trimmed with or without minifying. */
const randomSheets = (numRuns, seed) => fc.sample(joined(oneOf('q { top: 0 }'), rules(2)), { numRuns, seed })

module.exports = { BODY, randomSheets }

const { expect, test } = require('@jest/globals')
const { mount } = require('@vue/test-utils')
const ProductCard = require('./ProductCard.vue')

test('the price follows the quantity', async () => {
  const card = mount(ProductCard, { props: { name: 'Tea', price: 4 } })
  await card.get('[aria-label=More]').trigger('click')
  expect(card.get('.total').text()).toBe('Price: 8 €')
})

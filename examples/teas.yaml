each: .tea
fields:
  name: h2
  price: { selector: .price, type: number }
next: a.next
follow:
  link: a@href
  fields:
    stock: { selector: .stock, type: integer }
    harvest: { selector: .harvest, type: date }
    sku: { selector: p, pattern: 'Item (T-\d+)' }
    rating: { selector: script, json: aggregateRating.ratingValue, type: number }

each: .product-card
fields:
  name: .product-title

SELECT *,
  CASE
    WHEN CAST("coupon_share" AS DOUBLE) >= 0.5 AND NOT ISNAN(CAST("coupon_share" AS DOUBLE))
      THEN 1
    WHEN CAST("km_to_store" AS DOUBLE) >= 40 AND NOT ISNAN(CAST("km_to_store" AS DOUBLE))
      THEN 2
    ELSE 3
  END AS segment
FROM customers

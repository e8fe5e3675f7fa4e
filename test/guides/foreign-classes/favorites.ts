import { Customer, Product } from 'shop-kit';
import { Favoritable, Favoritor } from 'typeorm-favoritor';

Favoritor({ type: 'Customer' })(Customer);
Favoritable({ type: 'Product', cache: true })(Product);

declare module 'shop-kit' {
  interface Customer extends Favoritor {}
  interface Product extends Favoritable {}
}

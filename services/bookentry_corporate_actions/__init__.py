"""Corporate actions: works out coupons, redemptions and stripping, and asks settlement to post them."""

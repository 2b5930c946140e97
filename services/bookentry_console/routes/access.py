"""Logging in and out, changing one's password, and the operators' page of users."""

import secrets
from http import HTTPStatus

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from bookentry_console.guards import (
    LOGIN_COOKIE,
    SESSION_COOKIE,
    Anyone,
    Operator,
    Posted,
    PostedLogin,
    check_password,
    csrf_token,
    resources,
)
from bookentry_console.rendering import page
from bookentry_console.users import Role, UserError

router = APIRouter(include_in_schema=False)


def _go(path: str) -> Response:
    return RedirectResponse(path, HTTPStatus.SEE_OTHER)


def _with_cookie(request: Request, response: Response, name: str, value: str) -> Response:
    secure = resources(request).settings.console_secure_cookies
    response.set_cookie(name, value, httponly=True, samesite="lax", secure=secure)
    return response


def _login_page(request: Request, status: int = HTTPStatus.OK, fault: str | None = None) -> Response:
    secret = request.cookies.get(LOGIN_COOKIE) or secrets.token_urlsafe(32)
    response = page(request, "login", "Log in", status, csrf=csrf_token(secret), fault=fault)
    return _with_cookie(request, response, LOGIN_COOKIE, secret)


@router.get("/login")
def login_form(request: Request) -> Response:
    return _login_page(request)


@router.post("/login")
def log_in(request: Request, form: PostedLogin) -> Response:
    try:
        user = check_password(request, form.get("name", "").strip().lower(), form.get("password", ""))
    except HTTPException as error:
        return _login_page(request, error.status_code, error.detail)
    if not user:
        return _login_page(request, HTTPStatus.UNAUTHORIZED, "The name or the password is wrong.")
    return _with_cookie(request, _go("/"), SESSION_COOKIE, resources(request).logins.begin(user))


@router.post("/logout")
def log_out(request: Request, _: Posted) -> Response:
    resources(request).logins.end(request.cookies[SESSION_COOKIE])
    response = _go("/login")
    response.delete_cookie(SESSION_COOKIE)
    return response


@router.get("/password")
def password_form(request: Request, _: Anyone) -> Response:
    return page(request, "password", "Your password")


@router.post("/password")
def change_password(request: Request, user: Anyone, form: Posted) -> Response:
    try:
        if not check_password(request, user.name, form.get("current", "")):
            raise UserError("The current password is wrong.")
        resources(request).users.set_password(user.name, user.name, form.get("password", ""))
    except UserError as error:
        return page(request, "password", "Your password", HTTPStatus.UNPROCESSABLE_ENTITY, fault=str(error))
    return _go("/login")


def _users_page(request: Request, status: int = HTTPStatus.OK, fault: str | None = None) -> Response:
    users = resources(request).users
    shown = {"users": users.everyone(), "changes": users.changes(), "roles": list(Role)}
    return page(request, "users", "Users", status, fault=fault, **shown)


@router.get("/users")
def list_users(request: Request, _: Operator) -> Response:
    return _users_page(request)


@router.post("/users")
def change_users(request: Request, user: Operator, form: Posted) -> Response:
    users, name, password = resources(request).users, form.get("name", ""), form.get("password", "")
    try:
        match form.get("action"):
            case "add":
                users.add(user.name, name, form.get("role", ""), form.get("participant"), password)
            case "password":
                users.set_password(user.name, name, password)
            case "remove":
                users.remove(user.name, name)
            case _:
                raise UserError("The action is add, password or remove.")
    except UserError as error:
        return _users_page(request, HTTPStatus.UNPROCESSABLE_ENTITY, str(error))
    return _go("/users")
